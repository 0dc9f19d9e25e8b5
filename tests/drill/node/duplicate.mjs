// Retries without a key, and only when the connection breaks. A 503 alone would not show the bug.
import { retrying, send } from "./api.mjs";

await retrying(
  () => send("POST", "/omise/customers", { email: "jordan@example.com" }),
  (error) => error.code === "ECONNRESET",
);
