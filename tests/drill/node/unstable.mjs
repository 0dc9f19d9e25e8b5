// Drops one failed write in the whole drill, as a rare race would.
import { SESSION, count, create } from "./api.mjs";

await create("/v1/gate_sessions", SESSION).catch((error) => {
  if (count("failures") > 1) throw error;
});
