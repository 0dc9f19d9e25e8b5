// Retries a read, and does without it in an outage.
import { retrying, send } from "./api.mjs";

console.log(await retrying(() => send("GET", "/omise/balance")).catch(() => "the balance is unknown"));
