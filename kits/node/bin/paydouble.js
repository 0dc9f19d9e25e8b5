#!/usr/bin/env node
// `npx paydouble`: the binary, with this terminal, its signals and its exit code.
"use strict";

const { spawn } = require("node:child_process");
const { closeSync, openSync } = require("node:fs");
const { constants } = require("node:os");
const { findBinary } = require("../lib/process.js");

const PARENT = process.ppid;

/** @param {Error} error @returns {never} */
function fail(error) {
  console.error(`error: ${error.message}`);
  process.exit(1);
}

function hasTerminal() {
  try {
    closeSync(openSync("/dev/tty", "r"));
    return true;
  } catch {
    return process.platform === "win32";
  }
}

/** Nothing runs here after SIGKILL, so a shell waits for our end of a pipe to close. Windows ends a child by itself. */
function endWithUs(/** @type {import("node:child_process").ChildProcess} */ child) {
  if (process.platform === "win32" || child.pid === undefined) return;
  const guard = spawn("/bin/sh", ["-c", `read -r _ || kill ${child.pid}`], { stdio: ["pipe", "ignore", "ignore"], detached: true });
  // Without a shell the binary runs unguarded.
  guard.on("error", () => {});
  child.on("exit", () => guard.kill("SIGKILL"));
}

/**
 * npm passes a signal to the shell that it runs us in, which may end without passing it on.
 * Any other parent may have meant to leave a server behind, as may a script with `&`.
 * @param {import("node:child_process").ChildProcess} child
 */
function endWithNpm(child) {
  if (!/^['"]?paydouble\b[^&]*$/.test(process.env.npm_lifecycle_script ?? "")) return;
  setInterval(() => process.ppid === PARENT || child.killed || child.kill("SIGTERM"), 200);
}

function main() {
  // A terminal sends Ctrl-C to the binary by itself, and `run` would pass a second one on to its command.
  const isRunAtTerminal = process.argv[2] === "run" && hasTerminal();
  for (const signal of /** @type {const} */ (["SIGINT", "SIGQUIT", "SIGTERM", "SIGHUP"])) {
    const isTyped = isRunAtTerminal && (signal === "SIGINT" || signal === "SIGQUIT");
    process.on(signal, () => isTyped || child.kill(signal));
  }
  // Only now: the binary may be ready, and be told to stop, before another line has run here.
  const child = spawn(findBinary(), process.argv.slice(2), { stdio: "inherit" });
  endWithUs(child);
  endWithNpm(child);
  child.on("error", fail).on("exit", (code, signal) => process.exit(signal ? 128 + constants.signals[signal] : code));
}

try {
  main();
} catch (error) {
  fail(/** @type {Error} */ (error));
}
