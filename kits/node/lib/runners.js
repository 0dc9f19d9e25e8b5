// What each runner tells of a test: its name, and that it is over, which after a timeout is before its function is.
"use strict";

const { addTraffic, section } = require("./report.js");

/**
 * @typedef {object} Run
 * @property {boolean} isSettled Whether the test's function has ended.
 * @property {() => Promise<string>} report
 * @property {() => Promise<string>} abandon Gives the report. Then stops a sandbox of the test's own, which ends what hangs.
 */

/**
 * @typedef {object} Runner
 * @property {string | undefined} name
 * @property {(run: Run) => void} watch
 * @property {() => unknown} [recordedError] A failure that was not thrown through the function, such as `expect.soft`'s.
 */

/** @param {any} context @returns {Runner} */
function nodeRunner(context) {
  const show = (/** @type {any} */ test, /** @type {string} */ traffic) =>
    section(traffic).trim().split("\n").forEach((line) => test.diagnostic(line));
  return {
    name: context.name,
    watch(run) {
      context.afterEach(async (/** @type {any} */ subtest) => subtest.passed === false && show(subtest, await run.report()));
      context.after(async () => run.isSettled || show(context, await run.abandon()));
    },
  };
}

/** @param {any} task @param {(hook: () => Promise<void>) => void} [onTestFinished] @returns {Runner} */
function vitestRunner(task, onTestFinished) {
  // The errors of earlier tries stay in the list.
  const earlier = task.result?.errors?.length ?? 0;
  const recordedError = () => task.result?.errors?.[earlier];
  return {
    name: task.name,
    recordedError,
    watch: (run) => onTestFinished?.(async () => {
      if (!run.isSettled) addTraffic(recordedError(), await run.abandon());
    }),
  };
}

const { afterAll, afterEach, expect } = /** @type {any} */ (globalThis);
/** @type {Map<Run, unknown>} */
const jestRuns = new Map();

function jestTest() {
  const state = expect?.getState?.() ?? {};
  const name = state.currentConcurrentTestName?.() ?? state.currentTestName;
  return { name, identity: state.currentTestIdentity?.() ?? name, hasStarted: Boolean(name ?? state.currentConcurrentTestName) };
}

/** Forgets the runs, and gives the reports of those that had not ended. @param {Run[]} runs */
async function endJestRuns(runs) {
  runs.forEach((run) => jestRuns.delete(run));
  const reports = await Promise.all(runs.filter((run) => !run.isSettled).map((run) => run.abandon()));
  return reports.map(section).join("");
}

// Jest gives a test no context, and takes a hook only before its tests have started.
const hasJestHooks = Boolean(process.env.JEST_WORKER_ID && afterEach) && !jestTest().hasStarted;
if (hasJestHooks) {
  afterEach(async () => {
    const { identity } = jestTest();
    const traffic = await endJestRuns([...jestRuns.keys()].filter((run) => jestRuns.get(run) === identity));
    if (traffic) throw new Error(`the test ended while its function was still running${traffic}`);
  });
  // Concurrent tests get no afterEach.
  afterAll(async () => {
    const traffic = await endJestRuns([...jestRuns.keys()]);
    if (traffic) process.stderr.write(traffic);
  });
}

/** @param {any[]} given What the runner passed to the test. @returns {Runner} */
function findRunner(given) {
  const context = given.at(-1);
  if (typeof context?.diagnostic === "function") return nodeRunner(context);
  if (typeof context?.onTestFinished === "function") return vitestRunner(context.task, context.onTestFinished);
  const { name, identity } = jestTest();
  return { name, watch: (run) => hasJestHooks && jestRuns.set(run, identity) };
}

module.exports = { findRunner, vitestRunner };
