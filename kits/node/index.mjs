export { SandboxError, WaitError, start, withAccount } from "./index.js";
