"use strict";

const { AuditError, SandboxError, WaitError } = require("./lib/errors.js");
const { start } = require("./lib/sandbox.js");
const { accountFixture, withAccount } = require("./lib/with-account.js");

module.exports = { AuditError, SandboxError, WaitError, accountFixture, start, withAccount };
