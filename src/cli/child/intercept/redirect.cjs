// Loaded into each Node process by `paydouble run --intercept`. A connection to a provider's host goes to the sandbox
// instead. Every client opens its sockets through this one method, so it catches fetch and private agents too. TLS
// still asks for the provider's name, and checks the certificate against it.
"use strict";

const { readFileSync } = require("node:fs");
const { Socket } = require("node:net");
const path = require("node:path");

/** @type {{ hosts: string[], host: string, port: number }} */
const { hosts, ...sandbox } = JSON.parse(readFileSync(path.join(__dirname, "redirect.json"), "utf8"));
// In a run within a run, the inner one's script is loaded first, and its sandbox is the one to use.
const isOuter = Reflect.has(Socket, Symbol.for("paydouble"));
Reflect.set(Socket, Symbol.for("paydouble"), true);
const connect = Socket.prototype.connect;

/** @param {unknown} host */
function isProviders(host) {
  return !isOuter && typeof host === "string" && hosts.includes(host.toLowerCase().replace(/\.$/, ""));
}

/** @this {Socket} @param {any[]} args */
Socket.prototype.connect = function (...args) {
  // Node's own callers pass their arguments as one array, which must stay the same array.
  const list = Array.isArray(args[0]) ? args[0] : args;
  if (isProviders(list[0]?.host)) list[0] = { ...list[0], ...sandbox };
  else if (isProviders(list[1])) list.splice(0, 2, sandbox.port, sandbox.host);
  return Reflect.apply(connect, this, args);
};
