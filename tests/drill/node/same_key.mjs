// Sends one key with every attempt at a write.
import { SESSION, create } from "./api.mjs";

await create("/v1/gate_sessions", SESSION);
