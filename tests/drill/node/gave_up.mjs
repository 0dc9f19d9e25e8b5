// Reads once, and fails with the error.
import { send } from "./api.mjs";

await send("GET", "/omise/balance");
