// Traffic and findings as lines of text.
"use strict";

const NO_REQUEST = "no request reached this account: does the client use this account's baseUrl() and key()?";
const STRAYS = "refused before reaching any account, so perhaps from another test:";
const REQUESTS_SHOWN = 50;
const EARLIER_REFUSALS_SHOWN = 20;
const STRAYS_SHOWN = 5;
const DELIVERIES_SHOWN = 20;

/** @typedef {import("../index.js").Request} Request */

/** What a client sent must not steer a terminal. @param {(string | null)[]} lines */
function printable(lines) {
  const escape = (/** @type {string} */ letter) => `\\u{${letter.codePointAt(0)?.toString(16)}}`;
  return lines.flatMap((line) => (line ? [line.replace(/[\p{C}\p{Zl}\p{Zp}]/gu, escape)] : []));
}

/** @param {Request} request */
function describeRequest(request) {
  const isAnswered = request.outcome === "answered";
  const parts = [
    `${isAnswered ? request.status : "---"} ${request.method} ${request.url}`,
    !isAnswered && request.outcome,
    request.committed && request.faulted && "written",
    request.replayed && "replayed",
    request.stub,
    request.idempotency_key && `key ${request.idempotency_key}`,
  ];
  return printable([parts.filter(Boolean).join("  "), request.why && `    why: ${request.why}`]);
}

/** The newest requests, and before them the earlier ones that have a `why`. @param {{ data: Request[], total: number, dropped: number }} page */
function describeRequests({ data, total, dropped }) {
  const refused = data.slice(0, -REQUESTS_SHOWN).filter((request) => request.why).slice(0, EARLIER_REFUSALS_SHOWN);
  const shown = [...refused, ...data.slice(-REQUESTS_SHOWN)];
  const hidden = total + dropped - shown.length;
  const lines = [...(hidden > 0 ? [`(${hidden} earlier requests are not shown)`] : []), ...shown.flatMap(describeRequest)];
  return lines.length > 0 ? lines : [NO_REQUEST];
}

/** @param {Request[]} requests From the global journal. */
function describeStrays(requests) {
  const strays = requests.filter((request) => request.account === null && (request.status ?? 0) >= 400).slice(-STRAYS_SHOWN);
  return strays.length > 0 ? [STRAYS, ...strays.flatMap(describeRequest).map((line) => `    ${line}`)] : [];
}

/** @param {import("../index.js").Rule[]} rules */
function describeUnfired(rules) {
  const lines = rules.filter((rule) => rule.hits === 0).map((rule) => {
    const fields = Object.entries(rule).filter(([name]) => !["id", "hits", "matched", "response"].includes(name));
    return `${rule.id} never fired, and matched ${rule.matched}: ${JSON.stringify(Object.fromEntries(fields))}`;
  });
  return printable(lines);
}

/** @param {import("../index.js").Delivery[]} deliveries */
function describeDeliveries(deliveries) {
  const lines = deliveries.slice(-DELIVERIES_SHOWN).flatMap((one) => [
    `webhook ${one.event} to ${one.url?.split("?")[0] ?? "the inbox"}: ${one.status}`,
    one.last_error && `    why: ${one.last_error}`,
  ]);
  return printable(lines);
}

/** @param {import("../index.js").Finding[]} findings */
function describeFindings(findings) {
  return printable(findings.flatMap((one) => [`${one.severity}[${one.rule}] ${one.message}`, `    fix: ${one.fix}`]));
}

/** @param {string} traffic */
function section(traffic) {
  return `\n\n--- paydouble ---\n${traffic}\n`;
}

/** The same error, so that the runner still shows its diff. Runners differ in which of the two they print. */
function addTraffic(/** @type {any} */ error, /** @type {string} */ traffic) {
  const { message, stack } = error ?? {};
  if (typeof message !== "string" || !Reflect.set(error, "message", message.trimEnd() + section(traffic))) {
    return new Error(`${message ?? error}${section(traffic)}`, { cause: error });
  }
  // Jest leaves out the message of a node:assert error unless it is the user's own.
  if (error.generatedMessage) Reflect.set(error, "generatedMessage", false);
  const frames = typeof stack === "string" ? stack.search(/\n\s+at /) : -1;
  if (frames >= 0) Reflect.set(error, "stack", stack.slice(0, frames).trimEnd() + section(traffic) + stack.slice(frames));
  return error;
}

module.exports = { addTraffic, describeDeliveries, describeFindings, describeRequests, describeStrays, describeUnfired, section };
