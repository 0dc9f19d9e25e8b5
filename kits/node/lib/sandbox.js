// A sandbox, and the accounts that tests take from it.
"use strict";

const { randomBytes } = require("node:crypto");
const { makeAccount } = require("./account.js");
const { checkOptions } = require("./arguments.js");
const { connect } = require("./control.js");
const { launch } = require("./process.js");

/**
 * The sandbox takes 16 letters and digits in a row for a secret, and would hide the name. So runs are split.
 * @param {string} label
 */
function newName(label) {
  const words = label.replace(/\W+/g, "-").replace(/[A-Za-z0-9]{15}(?=[A-Za-z0-9])/g, "$&-");
  return `${words.slice(0, 90).replace(/^-+|-+$/g, "") || "test"}-${randomBytes(5).toString("hex")}`;
}

/** @param {string[]} args */
function tokenIn(args) {
  const words = args.flatMap((word) => String(word).split(/(?<=^--control-token)=/));
  return words.includes("--control-token") ? words[words.indexOf("--control-token") + 1] : undefined;
}

const said = new Set();

/** @param {string} notice */
function sayOnce(notice) {
  if (!said.has(notice)) process.stderr.write(`paydouble: ${notice}\n`);
  said.add(notice);
}

/** @type {typeof import("../index.js").start} */
async function start(options = {}) {
  checkOptions(options, ["args", "url", "token"]);
  const { args = [] } = options;
  if (!Array.isArray(args)) throw new TypeError('args must be a list, such as ["--seed", "1"]');
  const shared = options.url || process.env.PAYDOUBLE_URL?.trim();
  if (shared && args.length > 0) sayOnce(`the sandbox at ${shared} is running already, so args have no effect`);
  const token = (!shared && tokenIn(args)) || options.token || process.env.PAYDOUBLE_CONTROL_TOKEN?.trim();
  const { url, stop } = shared ? { url: shared.replace(/\/+$/, ""), stop: async () => {} } : await launch(args, token);
  try {
    const control = await connect(url, token);
    const providers = (await control("GET", "/providers")).data;
    /** @type {import("../index.js").Sandbox} */
    const sandbox = {
      url,
      isShared: Boolean(shared),
      account: (which) => makeAccount(sandbox, typeof which === "string" ? which : newName(which?.label ?? ""), providers),
      control,
      stop,
    };
    return sandbox;
  } catch (error) {
    await stop();
    throw error;
  }
}

module.exports = { start };
