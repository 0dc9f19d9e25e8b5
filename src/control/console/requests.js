// Live requests: the journal's newest entries, with retries drawn together and the audit above.

import { ROOT, control, under } from "./api.js";
import { badge, button, card, empty, fill, h, region, reveal, segmented, statusBadge } from "./dom.js";
import { bodyView, headersView } from "./http.js";

/**
 * @typedef {object} Entry
 * @property {number} id
 * @property {string | null} account
 * @property {string | null} provider
 * @property {string} at
 * @property {string} method
 * @property {string} url
 * @property {Record<string, string>} headers
 * @property {string} body
 * @property {string | null} idempotency_key
 * @property {string | null} payload_digest
 * @property {number | null} status
 * @property {string} outcome
 * @property {boolean} committed
 * @property {boolean} replayed
 * @property {string | null} fault
 * @property {string | null} stub
 * @property {string | null} why
 * @property {number} started_ms
 * @property {number | null} duration_ms
 * @property {{ headers: Record<string, string>, body: string } | null} response
 */
/**
 * @typedef {object} Finding
 * @property {string} rule
 * @property {string} severity
 * @property {string} message
 * @property {string} fix
 * @property {{ id: number | null, request_id: string }[]} requests
 */

const SHOWN = 100;
const FINDINGS_SHOWN = 20;

/** @param {Entry} entry */
function failed(entry) {
  return entry.outcome !== "answered" || entry.status === 429 || (entry.status ?? 0) >= 500;
}

/** Puts each write with the failed attempt that it repeats. Newest first. @param {Entry[]} entries */
function attempts(entries) {
  /** @type {Map<string, Entry[]>} */
  const open = new Map();
  /** @type {Set<Entry[]>} */
  const groups = new Set();
  for (const entry of entries) {
    const write = `${entry.account} ${entry.provider} ${entry.payload_digest ?? entry.id}`;
    const group = open.get(write) ?? [];
    group.push(entry);
    groups.delete(group);
    groups.add(group);
    if (failed(entry)) open.set(write, group);
    else open.delete(write);
  }
  return [...groups].reverse();
}

/** @param {number} ms */
function duration(ms) {
  return ms < 1000 ? `${ms.toFixed(ms < 10 ? 1 : 0)} ms` : `${(ms / 1000).toFixed(1)} s`;
}

/** @param {Entry} entry */
function outcomeBadge(entry) {
  if (entry.outcome === "answered") return statusBadge(entry.status ?? 0);
  return badge(entry.outcome.replace("_", " "), entry.outcome === "pending" ? "plain" : "bad");
}

/** @param {Entry} entry */
function marks(entry) {
  return [
    entry.replayed && badge("replayed", "info"),
    entry.stub && badge(entry.stub, "info"),
    entry.fault && badge("fault", "bad"),
    entry.committed && failed(entry) && badge("written", "warn"),
  ];
}

/** @param {Entry} entry */
function detailView(entry) {
  const pane = (/** @type {string} */ title, /** @type {Entry["response"]} */ message) =>
    h("div", { class: "pane" }, h("h3", {}, title), message ? [bodyView(message.body), headersView(Object.entries(message.headers))] : "None was sent.");
  const facts = [entry.provider, entry.account ? `account ${entry.account}` : "no valid key", entry.at, entry.duration_ms !== null && duration(entry.duration_ms)];
  return [
    h("header", { class: "lead" }, h("h2", {}, `${entry.method} ${entry.url}`), outcomeBadge(entry), marks(entry)),
    h("p", { class: "quiet" }, facts.filter(Boolean).join(" · ")),
    entry.why && h("p", { class: "explanation" }, h("strong", {}, "Why: "), entry.why),
    h("div", { class: "pair" }, pane("Request", entry), pane("Response", entry.response)),
  ];
}

/** @param {import("./api.js").Context} context @returns {import("./dom.js").View} */
export function requests({ account }) {
  let scope = under(account);
  let chosen = 0;
  const detail = h("section", { class: "card detail", id: "request-detail" }, empty("Pick a request", "Its headers, body and response appear here, with secrets masked."));
  const [audit, list, count] = [h("div"), h("div", { class: "rows" }), h("p", { class: "quiet" })];

  /** @param {Entry | undefined} entry */
  function choose(entry) {
    chosen = entry?.id ?? 0;
    fill(detail, entry ? detailView(entry) : empty("No longer in the journal", "It was cleared, or newer requests pushed it out."));
    reveal(detail);
    return refresh();
  }

  /** @param {Entry} entry @param {string} style @param {...(import("./dom.js").Child | import("./dom.js").Child[])} content */
  function opener(entry, style, ...content) {
    return h("button", { type: "button", class: style, "data-key": `${style}-${entry.id}`, "aria-current": entry.id === chosen, onclick: () => choose(entry) }, ...content);
  }

  /** @param {Entry[]} group */
  function timeline(group) {
    const steps = group.flatMap((entry, index) => {
      const before = group[index - 1];
      const wait = before && duration(Math.max(0, entry.started_ms - before.started_ms - (before.duration_ms ?? 0)));
      const newKey = before && before.idempotency_key !== entry.idempotency_key && h("b", {}, "new key");
      return [before && h("span", { class: "wait" }, h("span", {}, wait), newKey), opener(entry, "attempt", outcomeBadge(entry), marks(entry))];
    });
    return h("div", { class: "timeline", role: "group", "aria-label": `${group.length} attempts` }, steps);
  }

  /** @param {Entry[]} group */
  function row(group) {
    const [entry] = group.slice(-1);
    const line = h("span", { class: "line" }, outcomeBadge(entry), h("code", {}, `${entry.method} ${entry.url}`), marks(entry), h("time", {}, entry.at.slice(11, 19)));
    const why = entry.why && h("span", { class: "why" }, entry.why);
    return h("div", { class: "entry" }, opener(entry, "row", line, why), group.length > 1 && timeline(group));
  }

  /** @param {Finding} finding @param {number} place */
  function findingView(finding, place) {
    const open = async (/** @type {string} */ id) => choose((await control("GET", `${scope}/requests?request_id=${id}`)).data[0]);
    const links = finding.requests.map(({ id, request_id }) => (id === null ? h("code", {}, request_id) : button(`Request ${id}`, () => open(request_id), "small", `${place}-${id}`)));
    const label = badge(finding.rule, finding.severity === "error" ? "bad" : "warn");
    return h("li", {}, label, h("p", {}, finding.message, " ", h("span", { class: "quiet" }, finding.fix)), h("div", { class: "tools" }, links));
  }

  const drawAudit = region(audit, (/** @type {Finding[]} */ findings) => {
    const worstFirst = findings.toSorted((one, other) => one.severity.localeCompare(other.severity)).slice(0, FINDINGS_SHOWN);
    return findings.length > 0 && card(`Audit findings (${findings.length})`, [], h("ul", { class: "findings" }, worstFirst.map(findingView)));
  });
  const drawList = region(list, (/** @type {{ entries: Entry[], chosen: number }} */ { entries }) => {
    const command = h("pre", { class: "code" }, `curl ${ROOT}/v1/customers \\\n  -H 'Authorization: Bearer sk_test_${account}'`);
    return entries.length > 0 ? attempts(entries).map(row) : empty("No requests yet", "Point your client here, or try:", command);
  });

  async function refresh() {
    const [journal, findings] = await Promise.all([control("GET", `${scope}/requests?limit=${SHOWN}`), control("GET", `${scope}/audit`)]);
    drawList({ entries: journal.data, chosen });
    drawAudit(findings.data);
    const dropped = journal.dropped > 0 ? `; ${journal.dropped.toLocaleString()} older ones were dropped` : "";
    count.textContent = journal.total > SHOWN ? `The newest ${journal.data.length} of ${journal.total.toLocaleString()}${dropped}` : "";
  }

  const picker = segmented("Whose requests", [[scope, "This account"], ["", "All traffic"]], (prefix) => ((scope = prefix), refresh()));
  const clear = button("Clear", () => control("DELETE", `${scope}/requests`).then(refresh));
  const journal = h("section", { class: "card list", "aria-label": "Requests" }, h("div", { class: "tools spread" }, picker, clear), list, count);
  return { element: h("div", { class: "stack" }, audit, h("div", { class: "split wide" }, journal, detail)), refresh };
}
