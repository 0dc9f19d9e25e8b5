"use strict";

const { SandboxError, WaitError } = require("./lib/errors.js");
const { start } = require("./lib/sandbox.js");
const { withAccount } = require("./lib/with-account.js");

module.exports = { SandboxError, WaitError, start, withAccount };
