// Which of the audit's findings fail a test, and which are only shown.
"use strict";

const { AuditError } = require("./errors.js");
const { describeFindings } = require("./report.js");

const RULES = [
  "retry_changed_key",
  "retry_too_soon",
  "key_reused",
  "secret_key_in_browser",
  "webhook_signature_ignored",
  "no_backoff",
  "retried_permanent_error",
  "live_key",
  "idempotency_key_not_uuid",
  "retry_made_duplicate",
];

/** @param {import("../index.js").AuditOptions} options */
function checkPolicy({ allow = [], failOn = "error" }) {
  if (failOn !== "error" && failOn !== "warning") throw new TypeError('failOn must be "error" or "warning"');
  if (allow === true) return;
  if (!Array.isArray(allow)) throw new TypeError("allow must be a list of rules, or true for all");
  for (const rule of allow) {
    if (!RULES.includes(rule)) throw new TypeError(`${JSON.stringify(rule)} is not an audit rule: use one of ${RULES.join(", ")}`);
  }
}

/**
 * Throws for the findings that fail a test. If there are none, writes the warnings to stderr.
 * @param {import("../index.js").Account} account
 * @param {import("../index.js").AuditOptions} options
 */
async function audit(account, { allow = [], failOn = "error" }) {
  const found = (await account.findings()).filter(({ rule }) => allow !== true && !allow.includes(rule));
  const rules = [...new Set(found.filter(({ severity }) => severity === "error" || severity === failOn).map(({ rule }) => rule))];
  if (rules.length > 0) {
    throw new AuditError(`the audit found ${rules.join(", ")}. If the test does this on purpose, pass { allow: ${JSON.stringify(rules)} }`);
  }
  if (found.length > 0) process.stderr.write([`paydouble: account ${account.name}`, ...describeFindings(found), ""].join("\n"));
}

module.exports = { audit, checkPolicy };
