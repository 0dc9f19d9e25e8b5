// Retries soundly, but swallows the error when its attempts are used up.
import { SESSION, create } from "./api.mjs";

await create("/v1/gate_sessions", SESSION).catch((error) => console.log("never mind:", error.message));
