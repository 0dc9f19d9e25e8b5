// One test, in any runner: an account for it, the audit after it, and its traffic if it fails.
"use strict";

const { start } = require("./sandbox.js");

/** From the first argument of node:test or of Vitest, or else from Jest's global. @param {any} context @returns {string} */
function testName(context) {
  const isNodes = typeof context?.diagnostic === "function";
  const fromJest = () => /** @type {any} */ (globalThis).expect?.getState?.().currentTestName;
  return String((isNodes ? context.name : context?.task?.name) ?? fromJest() ?? "test");
}

/** @param {import("../index.js").Account} account @param {string[] | true} allowed */
async function checkAudit(account, allowed) {
  const errors = (await account.findings()).filter((finding) => finding.severity === "error");
  const rules = [...new Set(errors.map((finding) => finding.rule))].filter((rule) => allowed !== true && !allowed.includes(rule));
  if (rules.length > 0) {
    throw new Error(`the audit found ${rules.join(", ")}. If the test does this on purpose, pass { allow: ${JSON.stringify(rules)} }`);
  }
}

/** The same error, so that the runner still shows its diff. Runners differ in which of the two they print. */
function withTraffic(/** @type {any} */ error, /** @type {string} */ traffic) {
  const section = `\n\n--- paydouble ---\n${traffic}\n`;
  const { message, stack } = error ?? {};
  if (typeof message !== "string" || !Reflect.set(error, "message", message.trimEnd() + section)) {
    return new Error(`${message ?? error}${section}`, { cause: error });
  }
  // Jest leaves out the message of a node:assert error unless it is the user's own.
  if (error.generatedMessage) Reflect.set(error, "generatedMessage", false);
  const frames = typeof stack === "string" ? stack.search(/\n\s+at /) : -1;
  if (frames >= 0) Reflect.set(error, "stack", stack.slice(0, frames).trimEnd() + section + stack.slice(frames));
  return error;
}

/** @type {typeof import("../index.js").withAccount} */
function withAccount(test, options = {}) {
  // It declares no parameter: Jest would wait for it to be called back, and Vitest would read it for fixtures.
  return async function () {
    const rest = /** @type {any} */ ([...arguments]);
    const label = options.label ?? testName(rest[0]);
    const sandbox = await start(options);
    const account = sandbox.account({ label });
    try {
      // This names the account, so that the console lists it and --strict-keys lets it in.
      await account.add({});
      await test(account, ...rest);
      await checkAudit(account, options.allow ?? []);
    } catch (error) {
      throw withTraffic(error, await account.report().catch(String));
    } finally {
      await sandbox.stop();
    }
  };
}

module.exports = { withAccount };
