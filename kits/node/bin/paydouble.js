#!/usr/bin/env node
// `npx paydouble`: the binary, with this terminal, its signals and its exit code.
"use strict";

const { spawn } = require("node:child_process");
const { closeSync, openSync } = require("node:fs");
const { constants } = require("node:os");
const { findBinary } = require("../lib/process.js");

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

function main() {
  const child = spawn(findBinary(), process.argv.slice(2), { stdio: "inherit" });
  child.on("error", fail).on("exit", (code, signal) => process.exit(signal ? 128 + constants.signals[signal] : code));
  // A terminal sends Ctrl-C to the binary by itself, and `run` would pass a second one on to its command.
  const isRunAtTerminal = process.argv[2] === "run" && hasTerminal();
  for (const signal of /** @type {const} */ (["SIGINT", "SIGQUIT", "SIGTERM", "SIGHUP"])) {
    const isTyped = isRunAtTerminal && (signal === "SIGINT" || signal === "SIGQUIT");
    process.on(signal, () => isTyped || child.kill(signal));
  }
}

try {
  main();
} catch (error) {
  fail(/** @type {Error} */ (error));
}
