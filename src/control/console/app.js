// The frame: which view is shown, for which account, in which theme, and the polling that keeps it live.

import { Offline, control } from "./api.js";
import { data } from "./data.js";
import { byId, empty, fill, h, region } from "./dom.js";
import { faults } from "./faults.js";
import { gallery } from "./gallery.js";
import { requests } from "./requests.js";

const VIEWS = new Map(Object.entries({ gallery, requests, faults, data }));
const POLL_MS = 1000;

const accountInput = /** @type {HTMLInputElement} */ (byId("account"));
const drawAccounts = region(byId("accounts"), (/** @type {string[]} */ names) => names.map((value) => h("option", { value })));

let account = new URLSearchParams(location.search).get("account") ?? "";
/** @type {import("./api.js").Provider[] | null} */
let providers = null;
/** @type {import("./dom.js").View | null} */
let view = null;

async function update() {
  try {
    providers ??= /** @type {import("./api.js").Provider[]} */ ((await control("GET", "/providers")).data);
    // A suite may have more accounts than are listed, so the list follows what is being typed.
    const search = new URLSearchParams({ search: view === null ? account : document.activeElement === accountInput ? accountInput.value.trim() : "" });
    const listed = (await control("GET", `/accounts?limit=200&${search}`)).data.map((/** @type {{ name: string }} */ one) => one.name);
    const names = listed.filter((/** @type {string} */ name) => !name.startsWith("scratch-"));
    drawAccounts(names);
    if (view === null) {
      account ||= names.includes("demo") ? "demo" : (names[0] ?? "demo");
      accountInput.value = account;
      // Only a known name goes into the address: what was typed may be a secret key.
      history.replaceState(null, "", `${listed.includes(account) ? `?${new URLSearchParams({ account })}` : location.pathname}${location.hash}`);
      const name = VIEWS.has(location.hash.slice(1)) ? location.hash.slice(1) : "gallery";
      document.querySelectorAll("nav a").forEach((link) => link.setAttribute("aria-current", String(link.getAttribute("href") === `#${name}`)));
      view = (VIEWS.get(name) ?? gallery)({ account, providers });
      fill(byId("view"), view.element);
    }
    await view.refresh?.();
  } catch (error) {
    if (error instanceof Offline || !(error instanceof Error)) return;
    view = { element: empty("This cannot be shown", `${error.message}. Pick another account, or reload the page.`) };
    fill(byId("view"), view.element);
  }
}

function reopen() {
  view = null;
  return update();
}

async function poll() {
  if (!document.hidden) await update();
  setTimeout(poll, POLL_MS);
}

/** @param {string} theme */
function setTheme(theme) {
  document.documentElement.dataset.theme = theme;
  byId("theme").textContent = theme === "dark" ? "Light" : "Dark";
}

function chooseAccount() {
  const typed = accountInput.value.trim();
  if (typed === "" || typed === account) return;
  account = typed;
  reopen();
}

setTheme(localStorage.getItem("theme") ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light"));
byId("theme").addEventListener("click", () => {
  const theme = document.documentElement.dataset.theme === "dark" ? "light" : "dark";
  localStorage.setItem("theme", theme);
  setTheme(theme);
});
// A datalist offers only what matches the text, so the field empties while it is in use.
accountInput.addEventListener("focus", () => ([accountInput.placeholder, accountInput.value] = [account, ""]));
accountInput.addEventListener("blur", () => (accountInput.value = account));
accountInput.addEventListener("input", () => update());
accountInput.addEventListener("change", chooseAccount);
byId("account-form").addEventListener("submit", (event) => (event.preventDefault(), chooseAccount()));
addEventListener("hashchange", reopen);
poll();
