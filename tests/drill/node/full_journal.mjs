// Opens a session, and then reads until the journal has dropped it.
import { SESSION, chosenCreate, create, send } from "./api.mjs";

await chosenCreate("/v1/gate_sessions", SESSION);

const { id } = await create("/v1/customers", { email: "jordan@example.com", metadata: { note: "a ".repeat(15_000) } });
const journal = () => send("GET", "/_sandbox/accounts/shop/requests?operation=createSession");
while ((await journal()).total > 0) {
  for (let read = 0; read < 50; read++) await send("GET", `/v1/customers/${id}`);
}
