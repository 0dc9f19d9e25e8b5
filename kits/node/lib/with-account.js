// One test, in any runner: an account for it, the audit after it, and its traffic if it fails.
"use strict";

const { checkOptions } = require("./arguments.js");
const { audit, checkPolicy } = require("./audit.js");
const { addTraffic } = require("./report.js");
const { findRunner, vitestRunner } = require("./runners.js");
const { start } = require("./sandbox.js");

/** @typedef {import("../index.js").TestOptions} TestOptions */

/** @param {TestOptions} options */
function checkTestOptions(options) {
  checkOptions(options, ["allow", "failOn", "label", "sandbox", "args", "url", "token"]);
  checkPolicy(options);
  if (!("sandbox" in options)) return;
  if (!options.sandbox) throw new TypeError("sandbox is not set yet: pass the promise that start() returns");
  if (options.args || options.url || options.token) throw new TypeError("with sandbox, give args, url and token to start()");
}

/**
 * @param {(account: import("../index.js").Account) => unknown} test
 * @param {TestOptions} options
 * @param {import("./runners.js").Runner} runner
 */
async function runTest(test, options, runner) {
  const { args, url, token, label = runner.name } = options;
  const opening = Promise.resolve(options.sandbox ?? start({ args, url, token })).then((sandbox) => sandbox.account({ label }));
  const report = () => opening.then((account) => account.report()).catch(String);
  const close = () => options.sandbox ? undefined : opening.then((account) => account.sandbox.stop(), () => {});
  const run = { isSettled: false, report, abandon: () => report().finally(close) };
  runner.watch(run);
  try {
    const account = await opening;
    try {
      // This names the account, so that the console lists it and --strict-keys lets it in.
      await account.add({});
      await test(account);
      await audit(account, options);
    } catch (error) {
      throw addTraffic(error, await report());
    }
    const recorded = runner.recordedError?.();
    if (recorded) addTraffic(recorded, await report());
  } finally {
    run.isSettled = true;
    await close();
  }
}

/** @type {typeof import("../index.js").withAccount} */
function withAccount(test, options = {}) {
  checkTestOptions(options);
  // It declares no parameter: Jest would wait for it to be called back, and Vitest would read it for fixtures.
  return async function () {
    const rest = /** @type {any} */ ([...arguments]);
    if (test.length > 1 + rest.length) {
      throw new TypeError("the test has a parameter that the runner does not fill. withAccount gives no done callback: return a promise");
    }
    await runTest((account) => test(account, ...rest), options, findRunner(rest));
  };
}

/** @type {typeof import("../index.js").accountFixture} */
function accountFixture(options = {}) {
  checkTestOptions(options);
  // Vitest reads this pattern for what the fixture needs. It ends a fixture itself, also after a timeout.
  return ({ task }, use) => runTest(use, options, vitestRunner(task));
}

module.exports = { accountFixture, withAccount };
