// Finding the binary, and running it.
"use strict";

const { spawn } = require("node:child_process");
const path = require("node:path");
const { SandboxError } = require("./errors.js");

const READY = /^paydouble listening on (\S+)\r?\n/;

/** `PAYDOUBLE_BINARY`, or else the one in this platform's package. @returns {string} */
function findBinary() {
  const chosen = process.env.PAYDOUBLE_BINARY?.trim();
  if (chosen) return chosen;
  const name = `paydouble-${process.platform}-${process.arch}`;
  try {
    const folder = path.dirname(require.resolve(`${name}/package.json`));
    return path.join(folder, process.platform === "win32" ? "paydouble.exe" : "paydouble");
  } catch {
    throw new SandboxError(`the package ${name}, which holds the binary, is not installed: install it, or set PAYDOUBLE_BINARY`);
  }
}

/**
 * Starts a sandbox on a free port. It ends when its stdin closes, and so with this process, however that ends.
 * @param {string[]} args
 * @param {string} [token]
 * @returns {Promise<{ url: string, stop: () => Promise<void> }>}
 */
async function launch(args, token) {
  const binary = findBinary();
  // As variables, so that `args` can override them.
  const env = { ...process.env, PAYDOUBLE_PORT: "0", PAYDOUBLE_QUIET: "1", PAYDOUBLE_CONTROL_TOKEN: token ?? "" };
  // Detached, so that Ctrl-C leaves it for the tests' clean-up to use.
  const child = spawn(binary, ["serve", "--until-stdin-closes", ...args], { env, detached: true, windowsHide: true });
  const pipes = /** @type {import("node:net").Socket[]} */ ([child.stdin, child.stdout, child.stderr]);
  /** @type {Promise<void>} */
  const ended = new Promise((resolve) => child.on("close", () => resolve()));

  /** @type {string} */
  const url = await new Promise((resolve, reject) => {
    let [output, errors] = ["", ""];
    child.stderr.setEncoding("utf8").on("data", (text) => (errors = (errors + text).slice(0, 100_000)));
    child.stdout.setEncoding("utf8").on("data", (text) => {
      const ready = READY.exec((output += text));
      if (ready) resolve(ready[1]);
      else if (output.includes("\n")) child.kill("SIGKILL");
    });
    child.on("error", (error) => reject(new SandboxError(`cannot run ${binary}: ${error.message}`)));
    child.on("close", () => reject(new SandboxError(`${binary} did not start:\n${(output + errors).trim()}`)));
  });

  // A sandbox that nobody stops must not keep the tests from ending.
  [child, ...pipes].forEach((handle) => handle.unref());
  function stop() {
    [child, ...pipes].forEach((handle) => handle.ref());
    child.kill("SIGKILL");
    return ended;
  }
  return { url, stop };
}

module.exports = { findBinary, launch };
