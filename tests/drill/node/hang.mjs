// Polls for a result that never comes once the attempts are used up.
import { setTimeout as sleep } from "node:timers/promises";
import { SESSION, create } from "./api.mjs";

let session;
create("/v1/gate_sessions", SESSION).then((created) => (session = created), console.error);
while (!session) await sleep(10);
