// Showing HTTP messages, and spelling a request as a curl command.

import { ROOT } from "./api.js";
import { h } from "./dom.js";

/** @typedef {{ method: string, path: string, headers: Record<string, string>, body: string | null }} Sent */

const TOKEN = /"(?:[^"\\]|\\.)*"(?:\s*:)?|\{\s*\}|\[\s*\]|[{}[\],]|[^\s{}[\],"]+/g;

/**
 * The pieces of indented JSON, or null for other text. The text is re-spaced and never
 * re-serialised, so numbers keep their digits.
 * @param {string} text
 * @returns {string[] | null}
 */
function pieces(text) {
  try {
    JSON.parse(text);
  } catch {
    return null;
  }
  let depth = 0;
  const line = () => `\n${"  ".repeat(depth)}`;
  return (text.match(TOKEN) ?? []).map((token) => {
    if (token === "{" || token === "[") return (depth++, token + line());
    if (token === "}" || token === "]") return (depth--, line() + token);
    return token === "," ? token + line() : token.endsWith(":") ? `${token} ` : token;
  });
}

/** @param {string} text */
export function indent(text) {
  return pieces(text)?.join("") ?? text;
}

/** A body, indented and coloured when it is JSON. @param {string} text */
export function bodyView(text) {
  const colour = (/** @type {string} */ piece) => {
    const kind = piece.endsWith(": ") ? "name" : piece.startsWith('"') ? "text" : /^[-\w]/.test(piece) ? "value" : "";
    return kind ? h("span", { class: kind }, piece) : piece;
  };
  return h("pre", { class: "code", tabindex: 0 }, text === "" ? h("i", {}, "No body") : (pieces(text)?.map(colour) ?? text));
}

/** @param {Iterable<[string, string]>} headers */
export function headersView(headers) {
  const lines = [...headers].map(([name, value]) => h("div", {}, h("span", { class: "name" }, `${name}: `), value));
  return h("div", { class: "code headers" }, lines);
}

/** @param {Sent} request */
export function curl(request) {
  const quote = (/** @type {string} */ text) => `'${text.replaceAll("'", "'\\''")}'`;
  const headers = Object.entries(request.headers).map(([name, value]) => `-H ${quote(`${name}: ${value}`)}`);
  const body = request.body ? [`--data-raw ${quote(request.body)}`] : [];
  return [`curl -i -g -X ${request.method} ${quote(ROOT + request.path)}`, ...headers, ...body].join(" \\\n  ");
}
