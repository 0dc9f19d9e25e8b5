// Calls to the control API. They use neither fetch nor a timer, because tests often replace those.
"use strict";

const http = require("node:http");
const https = require("node:https");
const { SandboxError } = require("./errors.js");

const PATIENCE_MS = 60_000;

/** @typedef {(method: string, route: string, body?: unknown) => Promise<any>} Call */

/**
 * @param {URL} target
 * @param {import("node:https").RequestOptions} options
 * @param {string} [body]
 * @returns {Promise<{ status: number, text: string }>}
 */
function send(target, options, body) {
  const timeout = PATIENCE_MS + (Number(target.searchParams.get("wait_ms")) || 0);
  return new Promise((resolve, reject) => {
    const request = (target.protocol === "https:" ? https : http).request(target.href, { ...options, timeout, agent: false });
    request.on("error", reject).on("timeout", () => request.destroy(new Error("timed out")));
    request.on("response", (response) => {
      let text = "";
      response.setEncoding("utf8").on("data", (part) => (text += part));
      response.on("error", reject).on("end", () => resolve({ status: response.statusCode ?? 0, text }));
    });
    request.end(body);
  });
}

/** The generated authority of a sandbox on this machine, if it has one. @param {URL} root */
async function localAuthority(root) {
  if (root.protocol !== "https:" || !["localhost", "127.0.0.1", "[::1]"].includes(root.hostname)) return undefined;
  const answer = await send(new URL(`http://${root.host}/_sandbox/ca.pem`), {}).catch(() => undefined);
  return answer?.status === 200 ? answer.text : undefined;
}

/** @param {string} text @returns {any} */
function parse(text) {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** A route may be given without its first slash. @param {string} route */
function rooted(route) {
  return /^[^/?]/.test(route) ? `/${route}` : route;
}

/** @param {string} url @param {string} [token] @returns {Promise<Call>} */
async function connect(url, token) {
  if (!/^https?:\/\/[^/]/.test(url) || !URL.canParse(url)) {
    throw new SandboxError(`"${url}" is not a sandbox's address, such as http://127.0.0.1:4000`);
  }
  const ca = await localAuthority(new URL(url));
  const headers = { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token}` }) };

  return async function call(method, route, body) {
    const sent = body === undefined ? undefined : JSON.stringify(body);
    const { status, text } = await send(new URL(`${url}/_sandbox${rooted(route)}`), { method, headers, ca }, sent).catch((error) => {
      throw new SandboxError(`paydouble at ${url} is not answering: ${error.message || error.code}`);
    });
    const answer = parse(text);
    if (status < 300 && answer !== undefined) return answer;
    if (!answer?.error?.code) throw new SandboxError(`${url} answered ${status}, and does not seem to be paydouble`, status);
    const advice = status === 401 ? " (set PAYDOUBLE_CONTROL_TOKEN)" : "";
    const message = `paydouble refused ${method} ${route.split("?")[0]}: ${answer.error.message}${advice}`;
    throw new SandboxError(message, status, answer.error.code);
  };
}

module.exports = { connect, rooted };
