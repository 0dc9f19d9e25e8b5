"use strict";

class SandboxError extends Error {
  name = "SandboxError";

  /** @param {string} message @param {number} [status] @param {string} [code] */
  constructor(message, status, code) {
    super(message);
    this.status = status;
    this.code = code;
  }
}

class WaitError extends Error {
  name = "WaitError";
}

class AuditError extends Error {
  name = "AuditError";
}

module.exports = { AuditError, SandboxError, WaitError };
