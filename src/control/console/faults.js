// Faults: one-click modes, a custom rule, and the rules that are on.

import { control, under } from "./api.js";
import { badge, button, card, empty, h, region, segmented, table, toast } from "./dom.js";

/** @typedef {Record<string, string | number | boolean | object>} Fault */
/** @typedef {{ id: string, hits: number, scope: string, fault: Fault }} Rule */

/** @type {[title: string, effect: string, fault: Fault][]} */
const MODES = [
  ["Throttled", "Every request gets 429, with Retry-After of 2 seconds.", { status: 429, retry_after: 2 }],
  ["Outage", "Every request gets 503, and nothing is written.", { status: 503 }],
  ["Flaky", "Three requests in ten get 500.", { status: 500, probability: 0.3 }],
  ["Slow", "Requests succeed after 2 to 3 seconds.", { delay_ms: 2000, jitter_ms: 1000 }],
  ["Lost response", "The next POST is written, then its connection is reset.", { method: "POST", connection: "reset", when: "after_commit", times: 1 }],
];

/** @param {Fault} fault */
function spec(fault) {
  return Object.entries(fault).map(([name, value]) => `${name}=${typeof value === "object" ? JSON.stringify(value) : value}`).join(",");
}

/** @param {Rule} rule */
function isSpent({ fault, hits }) {
  return hits >= Number(fault.times ?? Infinity);
}

/** @param {import("./api.js").Provider[]} providers @param {(fault: Fault) => Promise<unknown>} add */
function ruleForm(providers, add) {
  const choice = (/** @type {string} */ name, /** @type {string} */ none, /** @type {string[]} */ values) =>
    h("select", { name }, h("option", { value: "" }, none), values.map((value) => h("option", {}, value)));
  const number = (/** @type {string} */ name, /** @type {string} */ placeholder) => h("input", { name, placeholder, type: "number", step: "any", min: 0 });
  const codes = [...new Set(providers.flatMap((provider) => provider.errors.map((error) => error.code)))];
  const fields = {
    "Provider": choice("provider", "any", providers.map((provider) => provider.name)),
    "Method": choice("method", "any", ["GET", "POST", "PATCH", "DELETE"]),
    "Path": h("input", { name: "path", placeholder: "any" }),
    "Status": number("status", "none"),
    "Error code": choice("error", "none", codes),
    "Connection": choice("connection", "normal", ["reset", "hang", "truncate", "gateway"]),
    "When": choice("when", "before", ["after_commit"]),
    "Retry-After (s)": number("retry_after", "default"),
    "Delay (ms)": number("delay_ms", "0"),
    "Jitter (ms)": number("jitter_ms", "0"),
    "Skip": number("skip", "0"),
    "Times": number("times", "for ever"),
    "Probability": number("probability", "1"),
  };
  const problem = h("p", { class: "problem", role: "alert" });
  const onsubmit = async (/** @type {Event} */ event) => {
    event.preventDefault();
    const given = Object.values(fields).filter((field) => field.value !== "");
    const fault = Object.fromEntries(given.map((field) => [field.name, field.type === "number" ? Number(field.value) : field.value]));
    problem.textContent = await add(fault).then(() => "", (error) => error.message);
  };
  const labelled = Object.entries(fields).map(([label, field]) => h("label", { class: "field" }, label, field));
  return h("form", { onsubmit }, h("div", { class: "fields" }, labelled, h("button", { class: "button primary" }, "Add rule")), problem);
}

/** @param {import("./api.js").Context} context @returns {import("./dom.js").View} */
export function faults({ account, providers }) {
  const own = under(account);
  let scope = own;
  const [modes, list] = [h("div", { class: "modes" }), h("div", { id: "rules" })];

  const add = (/** @type {Fault} */ fault) => control("POST", `${scope}/faults`, fault).then(refresh);
  const remove = (/** @type {Rule} */ rule) => control("DELETE", `${rule.scope}/faults/${rule.id}`).then(refresh);

  const drawModes = region(modes, (/** @type {Rule[]} */ rules) =>
    MODES.map(([title, effect, fault]) => {
      const on = rules.find((rule) => spec(rule.fault) === spec(fault) && !isSpent(rule));
      const properties = { type: "button", class: "mode", "data-key": title, "aria-pressed": on !== undefined, onclick: () => (on ? remove(on) : add(fault)) };
      return h("button", properties, h("strong", {}, title, on && badge("on", "bad")), h("span", {}, effect));
    }));
  const drawRules = region(list, (/** @type {Rule[]} */ rules) => {
    const row = (/** @type {Rule} */ rule) => [
      h("code", {}, spec(rule.fault)),
      rule.scope === own ? account : "All accounts",
      h("span", {}, rule.hits.toLocaleString(), " ", isSpent(rule) && badge("spent")),
      button("Remove", () => remove(rule), "small", rule.id),
    ];
    return rules.length > 0 ? table(["Rule", "Applies to", "Hits", ""], rules.map(row)) : empty("No faults are on", "Pick a mode above, then watch your client in Live requests.");
  });

  async function refresh() {
    /** @param {string} prefix @returns {Promise<Rule[]>} */
    const read = async (prefix) => (await control("GET", `${prefix}/faults`)).data.map((/** @type {Fault} */ rule) => {
      const fault = Object.fromEntries(Object.entries(rule).filter(([name]) => !["id", "matched", "hits"].includes(name)));
      return { id: rule.id, hits: rule.hits, scope: prefix, fault };
    });
    const rules = (await Promise.all([own, ""].map(read))).flat();
    drawModes(rules.filter((rule) => rule.scope === scope));
    drawRules(rules);
  }

  async function turnOff() {
    await Promise.all([own, ""].map((prefix) => control("DELETE", `${prefix}/faults`)));
    toast("Faults are off");
    await refresh();
  }

  const picker = segmented("Apply to", [[own, "This account"], ["", "All accounts"]], (prefix) => ((scope = prefix), refresh()));
  const cards = [card("Modes", [picker], modes), card("Rules", [button("Turn all off", turnOff)], list), card("Custom rule", [], ruleForm(providers, add))];
  return { element: h("div", { class: "stack" }, cards), refresh };
}
