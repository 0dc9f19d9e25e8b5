export { AuditError, SandboxError, WaitError, accountFixture, start, withAccount } from "./index.js";
