// Retries a delete, and fails on the 404 that its own first attempt caused.
import { retrying, send } from "./api.mjs";

await retrying(() => send("DELETE", "/omise/customers/cust_test_demo000000000000001", undefined, { account: "demo" }));
