// Retries a whole checkout with a new customer each time. The charge has a key for each customer.
import { CARD, create, retrying, send } from "./api.mjs";

await retrying(async () => {
  const token = await create("/omise/tokens", { card: CARD });
  const { id } = await create("/omise/customers", { email: "jordan@example.com", card: token.id });
  await send("POST", "/omise/charges", { amount: 100_000, currency: "thb", customer: id }, { key: `pay-${id}` });
});
