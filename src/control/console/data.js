// Data: an account's customers, its clock, its webhook deliveries, and snapshots.

import { ROOT, control, send, under } from "./api.js";
import { badge, button, card, empty, fill, h, region, segmented, table, toast } from "./dom.js";
import { bodyView } from "./http.js";

/** @typedef {{ id: string, email: string | null, name: string, verification: string | null, created_at: string, customer: unknown }} Row */
/**
 * @typedef {object} Delivery
 * @property {string} event
 * @property {string | null} url
 * @property {string} status
 * @property {number} attempts
 * @property {string | null} last_error
 * @property {string | null} next_attempt_at
 */

const PAGE = 10;
const DELIVERIES_SHOWN = 20;
/** @type {Record<string, "good" | "warn" | "bad">} */
const TONES = { approved: "good", verified: "good", succeeded: "good", pending: "warn", processing: "warn", rejected: "bad", dead_lettered: "bad" };

/** @param {string} time */
function readable(time) {
  return time.slice(0, 19).replace("T", " ");
}

/** @param {import("./api.js").Context} context @returns {Required<import("./dom.js").View>} */
function customers({ account, providers }) {
  let [provider, mode, page, newest] = [providers[0], "test", 1, 0];
  const [list, record] = [h("div", { id: "customers" }), h("div")];
  const search = h("input", { type: "search", placeholder: "Search email, name or id", "aria-label": "Search customers", oninput: () => turnTo(1) });
  const base = () => `${under(account)}/${provider.name}/customers`;

  /** @param {number} wanted */
  function turnTo(wanted) {
    page = wanted;
    fill(record);
    return refresh();
  }

  /** @param {Row} row */
  function cells(row) {
    const decide = (/** @type {string} */ label, /** @type {string} */ status) =>
      button(label, () => control("POST", `${base()}/${encodeURIComponent(row.id)}/verification`, { status }).then(refresh), "small", label + row.id);
    const show = () => fill(record, bodyView(JSON.stringify(row.customer)));
    return [
      h("div", { class: "who" }, h("strong", {}, row.email ?? "No email"), h("span", {}, row.name)),
      h("code", { class: "id", title: row.id }, row.id),
      row.verification ? badge(row.verification, TONES[row.verification]) : "–",
      h("time", {}, readable(row.created_at)),
      h("div", { class: "tools" }, provider.verifies && [decide("Approve", "approved"), decide("Reject", "rejected")], button("JSON", show, "small", row.id)),
    ];
  }

  const draw = region(list, (/** @type {{ data: Row[], total: number, query: string }} */ { data, total }) => {
    if (total === 0 && search.value) return empty("No customer matches", "The search looks in emails, names and ids.");
    if (total === 0) return empty(`No ${provider.title} customers in ${mode} mode`, `Create one with a key of the account ${account}, or load a snapshot.`);
    const pages = Math.ceil(total / PAGE);
    const [previous, next] = [button("Previous", () => turnTo(page - 1)), button("Next", () => turnTo(page + 1))];
    [previous.disabled, next.disabled] = [page <= 1, page >= pages];
    const where = h("span", { class: "quiet" }, `${total.toLocaleString()} in all · page ${page.toLocaleString()} of ${pages.toLocaleString()}`);
    return [table(["Customer", "Id", "Verification", "Created (UTC)", ""], data.map(cells)), h("div", { class: "tools spread" }, where, h("div", { class: "tools" }, previous, next))];
  });

  /** @returns {Promise<void>} */
  async function refresh() {
    const query = `${base()}?${new URLSearchParams({ search: search.value, mode, page: String(page), limit: String(PAGE) })}`;
    const turn = ++newest;
    const found = await control("GET", query);
    // An answer to an earlier keystroke may arrive late.
    if (turn !== newest) return;
    if (found.data.length === 0 && page > 1) return turnTo(1);
    draw({ ...found, query });
  }

  const tools = [
    segmented("Provider", providers.map((one, index) => [String(index), one.title]), (index) => ((provider = providers[Number(index)]), turnTo(1))),
    segmented("Mode", [["test", "Test"], ["live", "Live"]], (chosen) => ((mode = chosen), turnTo(1))),
    search,
  ];
  return { element: card("Customers", tools, list, record), refresh };
}

/** @param {string} account @param {() => Promise<void>} refresh */
function snapshots(account, refresh) {
  let scope = under(account);
  const what = () => (scope ? `the account ${account}` : "the whole sandbox");
  const file = h("input", { type: "file", accept: ".json,.yaml,.yml", hidden: true, onchange: load });

  async function download() {
    const href = URL.createObjectURL(await (await send("GET", `${scope}/state`)).blob());
    h("a", { href, download: `paydouble-${scope ? "account" : "snapshot"}.json` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }

  async function load() {
    const bytes = await file.files?.[0]?.arrayBuffer();
    file.value = "";
    if (!bytes) return;
    await send("PUT", `${scope}/state`, bytes);
    toast(`Loaded into ${what()}`);
    await refresh();
  }

  async function reset() {
    if (!confirm(`Reset ${what()} to its state at start-up?`)) return;
    await control("POST", `${scope}/reset`);
    toast(`Reset ${what()}`);
    await refresh();
  }

  const picker = segmented("Snapshot of", [[scope, "This account"], ["", "Everything"]], (prefix) => (scope = prefix));
  const actions = h("div", { class: "tools" }, button("Download", download), button("Load…", () => file.click()), button("Reset", reset, "danger"), file);
  return card("Snapshot", [picker], h("p", { class: "quiet" }, "Loading replaces all that is there. A bad file changes nothing."), actions);
}

/** @param {import("./api.js").Context} context @returns {import("./dom.js").View} */
export function data(context) {
  const own = under(context.account);
  const people = customers(context);
  const [time, log] = [h("p", { class: "clock", id: "clock" }), h("div", { id: "deliveries" })];

  const drawClock = region(time, (/** @type {[string, boolean]} */ [now, frozen]) => [`${now} UTC `, frozen && badge("frozen", "info")]);
  const drawLog = region(log, (/** @type {Delivery[]} */ deliveries) => {
    const cells = (/** @type {Delivery} */ one) => [
      h("code", {}, one.event),
      one.url ?? "Inbox",
      badge(one.status, TONES[one.status]),
      one.attempts,
      [one.last_error, one.next_attempt_at && `next at ${readable(one.next_attempt_at)}`].filter(Boolean).join("; "),
    ];
    const command = `curl ${ROOT}/_sandbox${own}/webhooks \\\n  -d '{"provider": "omise", "url": "http://127.0.0.1:3000/webhooks"}'`;
    if (deliveries.length === 0) return empty("No deliveries yet", "Register an endpoint, then create a customer:", h("pre", { class: "code" }, command));
    return table(["Event", "Endpoint", "Status", "Attempts", "Note"], deliveries.map(cells));
  });

  async function refresh() {
    const [clock, deliveries] = await Promise.all([control("GET", `${own}/clock`), control("GET", `${own}/deliveries`), people.refresh()]);
    drawClock([readable(clock.now), clock.frozen]);
    drawLog(deliveries.data.slice(-DELIVERIES_SHOWN).reverse());
  }

  const jumps = Object.entries({ "+1 minute": 60, "+1 hour": 3600, "+1 day": 86_400 }).map(([label, seconds]) =>
    button(label, () => control("POST", `${own}/clock`, { advance_seconds: seconds }).then(refresh)));
  const pair = h("div", { class: "pair" }, card("Clock", [], time, h("div", { class: "tools" }, jumps)), snapshots(context.account, refresh));
  return { element: h("div", { class: "stack" }, people.element, pair, card("Webhook deliveries", [], log)), refresh };
}
