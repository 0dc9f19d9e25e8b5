// Tests its sound path with a lost reply of its own, clears the fault, and then opens another session.
import { SESSION, chosenCreate, create, send } from "./api.mjs";

await send("POST", "/_sandbox/accounts/shop/faults", { status: 503, when: "after_commit", times: 1 });
await create("/v1/gate_sessions", SESSION);
await send("DELETE", "/_sandbox/accounts/shop/faults");

await chosenCreate("/v1/gate_sessions", { ...SESSION, amount: "50.00" });
