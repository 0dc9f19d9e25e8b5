// Retries an update and a delete, and takes a 404 to mean that the customer is gone.
import { retrying, send } from "./api.mjs";

const call = (method, body) =>
  retrying(() => send(method, "/omise/customers/cust_test_demo000000000000001", body, { account: "demo" }));

await call("PATCH", { description: "leaving" });
await call("DELETE").catch((error) => {
  if (error.status !== 404) throw error;
});
