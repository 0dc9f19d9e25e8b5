// The error gallery: one click runs a branch for real, in a scratch account.

import { ROOT, control, tokenHeader, under } from "./api.js";
import { attempt, badge, button, empty, fill, h, reveal, segmented, statusBadge, toast } from "./dom.js";
import { bodyView, curl, headersView, indent } from "./http.js";

/** @typedef {import("./http.js").Sent} Sent */
/** @typedef {{ status: number, headers: [string, string][], body: string }} Received */
/**
 * @typedef {object} Branch
 * @property {string} id
 * @property {string} method
 * @property {string} path
 * @property {string} title
 * @property {string} explanation
 * @property {number} status
 * @property {string | null} code
 * @property {(Sent & { save: Record<string, string> })[]} steps
 */

const SCRATCH = `scratch-${Math.random().toString(36).slice(2, 6)}`;
const DULL_HEADER = /^(date|content-length|vary|access-control-.*)$/;

/** @param {Sent} request @returns {Promise<Received>} */
async function exchange(request) {
  if (!/^\/(?![/\\])/.test(request.path)) throw new Error("The path must start with one slash.");
  // The console's own calls are no integration, so the audit is told to pass over them.
  const extra = request.path.startsWith("/_sandbox/") ? tokenHeader() : { "Sandbox-Audit": "off" };
  const body = request.method === "GET" ? null : request.body;
  const response = await fetch(ROOT + request.path, { method: request.method, headers: { ...request.headers, ...extra }, body });
  const headers = [...response.headers].filter(([name]) => !DULL_HEADER.test(name));
  return { status: response.status, headers, body: await response.text() };
}

/** Runs a branch's steps in an emptied account. It stops early if a step fails to give its id. @param {Branch} branch */
async function provoke(branch) {
  await control("PUT", `${under(SCRATCH)}/state`, { rate_limit: "off" });
  /** @type {Record<string, string>} */
  const saved = {};
  const resolve = (/** @type {string} */ text) => text.replace(/\{\{(\w+)\}\}/g, (_, name) => saved[name] ?? "");
  const done = [];
  for (const step of branch.steps) {
    const request = { ...step, path: resolve(step.path), body: step.body && resolve(step.body) };
    const response = await exchange(request);
    done.push({ request, response });
    for (const [name, pointer] of Object.entries(step.save)) {
      if (response.status >= 400) return done;
      saved[name] = pointer.split("/").slice(1).reduce((value, key) => value[key], JSON.parse(response.body));
    }
  }
  return done;
}

/** @param {Received} response */
function responseView(response) {
  const heading = h("header", {}, h("h3", {}, "Response"), statusBadge(response.status));
  return [heading, bodyView(response.body), headersView(response.headers)];
}

/** A request that can be edited and sent again. @param {Sent} sent @param {(response: Received) => void} show */
function requestEditor(sent, show) {
  const area = (/** @type {string} */ label, /** @type {string} */ text) =>
    h("textarea", { class: "code", "aria-label": label, placeholder: label, spellcheck: "false", rows: Math.min(text.split("\n").length + 1, 14) }, text);
  const methods = ["GET", "POST", "PATCH", "PUT", "DELETE"].map((name) => h("option", { selected: name === sent.method }, name));
  const method = h("select", { "aria-label": "Method" }, methods);
  const path = h("input", { class: "code", "aria-label": "Path", spellcheck: "false", value: sent.path });
  const headers = area("Request headers", Object.entries(sent.headers).map((pair) => pair.join(": ")).join("\n"));
  const body = area("Request body", indent(sent.body ?? ""));

  /** @returns {Sent} */
  const edited = () => {
    const lines = headers.value.split("\n").filter((line) => line.includes(":"));
    const pairs = lines.map((line) => [line.slice(0, line.indexOf(":")).trim(), line.slice(line.indexOf(":") + 1).trim()]);
    // A text area drops the carriage returns that multipart needs.
    const text = /multipart\//i.test(headers.value) ? body.value.replaceAll("\n", "\r\n") : body.value;
    return { method: method.value, path: path.value, headers: Object.fromEntries(pairs), body: text || null };
  };
  const onsubmit = async (/** @type {Event} */ event) => {
    event.preventDefault();
    show(await exchange(edited()));
  };
  const copy = async () => {
    // The clipboard is closed to pages that are neither local nor HTTPS.
    if (!navigator.clipboard) return prompt("Copy this command", curl(edited()).replaceAll(" \\\n ", ""));
    await navigator.clipboard.writeText(curl(edited()));
    return toast("Copied as curl");
  };
  const tools = h("div", { class: "tools" }, button("Copy as curl", copy), h("button", { class: "button primary" }, "Resend"));
  return h("form", { class: "pane", onsubmit }, h("header", {}, h("h3", {}, "Request"), tools), h("div", { class: "target" }, method, path), headers, body);
}

/** @param {Branch} branch @param {{ request: Sent, response: Received }[]} done */
function result(branch, done) {
  const [last] = done.slice(-1);
  const response = h("div", { class: "pane", id: "response", "aria-live": "polite" }, responseView(last.response));
  const setup = done.slice(0, -1).map((step) => h("li", {}, statusBadge(step.response.status), h("code", {}, `${step.request.method} ${step.request.path}`)));
  return [
    h("header", { class: "lead" }, h("h2", {}, branch.title), statusBadge(branch.status), branch.code && badge(branch.code)),
    h("p", { class: "explanation" }, branch.explanation),
    last.response.status !== branch.status && h("p", { class: "banner" }, "Something else answered first. Is a fault on for all accounts?"),
    setup.length > 0 && h("div", { class: "setup" }, h("h3", {}, "Sent first"), h("ol", {}, setup)),
    h("div", { class: "pair" }, requestEditor(last.request, (again) => fill(response, responseView(again))), response),
  ];
}

/** @param {import("./api.js").Context} context @returns {import("./dom.js").View} */
export function gallery({ providers }) {
  /** @type {Branch[]} */
  let branches = [];
  let chosen = "";
  let queue = Promise.resolve();
  const list = h("div", { class: "rows" });
  const filter = h("input", { type: "search", placeholder: "Filter: 409, email, token…", "aria-label": "Filter branches", oninput: () => draw() });
  const advice = `It runs for real in the scratch account ${SCRATCH}, so your own data is not touched.`;
  const detail = h("section", { class: "card detail" }, empty("Pick an error branch", advice));

  /** Runs wait their turn, because they share the scratch account. @param {Branch} branch */
  function run(branch) {
    chosen = branch.id;
    draw();
    queue = queue.then(() => attempt(async () => {
      fill(detail, result(branch, await provoke(branch)));
      reveal(detail);
    }));
  }

  function draw() {
    const words = filter.value.toLowerCase().split(/\s+/);
    const shown = branches.filter((one) => words.every((word) => `${one.status} ${one.code} ${one.title} ${one.method} ${one.path}`.toLowerCase().includes(word)));
    const rows = shown.flatMap((branch, index) => {
      const [operation, previous] = [branch, shown[index - 1]].map((one) => `${one?.method} ${one?.path}`);
      const properties = { type: "button", class: "row", "data-key": branch.id, "aria-current": branch.id === chosen, onclick: () => run(branch) };
      return [operation !== previous && h("h3", {}, operation), h("button", properties, statusBadge(branch.status), branch.title)];
    });
    fill(list, shown.length > 0 ? rows : empty("No branch matches", "Try a status such as 404, or another provider."));
  }

  /** @param {string} provider */
  async function load(provider) {
    branches = (await control("GET", `/errors?provider=${provider}&account=${SCRATCH}`)).data;
    draw();
    list.scrollTop = 0;
  }

  const picker = segmented("Provider", providers.map((one) => [one.name, one.title]), load);
  const element = h("div", { class: "split" }, h("section", { class: "card list", "aria-label": "Error branches" }, picker, filter, list), detail);
  return { element, refresh: async () => (branches.length === 0 ? load(providers[0].name) : undefined) };
}
