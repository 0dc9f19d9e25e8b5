// Traffic and findings as lines of text.
"use strict";

const NO_REQUEST = "no request arrived: does the client use this account's baseUrl() and key()?";
const DELIVERIES_SHOWN = 20;

/** What a client sent must not steer a terminal. @param {(string | null)[]} lines */
function printable(lines) {
  const escape = (/** @type {string} */ letter) => `\\u{${letter.codePointAt(0)?.toString(16)}}`;
  return lines.flatMap((line) => (line ? [line.replace(/[\p{C}\p{Zl}\p{Zp}]/gu, escape)] : []));
}

/** @param {{ data: import("../index.js").Request[], total: number, dropped: number }} page */
function describeRequests({ data, total, dropped }) {
  const earlier = total + dropped - data.length;
  const lines = data.flatMap((request) => {
    const isAnswered = request.outcome === "answered";
    const parts = [
      `${isAnswered ? request.status : "---"} ${request.method} ${request.url}`,
      !isAnswered && request.outcome,
      request.committed && request.faulted && "written",
      request.replayed && "replayed",
      request.stub,
      request.idempotency_key && `key ${request.idempotency_key}`,
    ];
    return [parts.filter(Boolean).join("  "), request.why && `    why: ${request.why}`];
  });
  return data.length === 0 ? [NO_REQUEST] : printable([earlier > 0 ? `(${earlier} earlier requests)` : null, ...lines]);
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

module.exports = { describeDeliveries, describeFindings, describeRequests };
