// Retries a 429, and takes any other error to mean that nothing was written.
import { retrying, send } from "./api.mjs";

await retrying(
  () => send("POST", "/omise/customers", { email: "jordan@example.com" }),
  (error) => error.status === 429,
);
