// The control API, the token that it may want, and whether the server is still there.

import { byId } from "./dom.js";

/** @typedef {{ name: string, title: string, verifies: boolean, errors: { status: number, code: string }[] }} Provider */
/** @typedef {{ account: string, providers: Provider[] }} Context */

/** The sandbox's address as this page has reached it. Behind a proxy it may have a path. */
export const ROOT = new URL("../..", import.meta.url).href.slice(0, -1);

export class Offline extends Error {}

/** @type {Promise<void> | null} */
let asking = null;

/** The header that control routes need, if a token has been given. @returns {Record<string, string>} */
export function tokenHeader() {
  const token = sessionStorage.getItem("token");
  return token ? { Authorization: `Bearer ${token}` } : {};
}

/** One dialog serves every call that is waiting for the token. */
function askForToken() {
  asking ??= new Promise((resolve) => {
    const dialog = /** @type {HTMLDialogElement} */ (byId("token-dialog"));
    const input = /** @type {HTMLInputElement} */ (byId("token"));
    byId("token-wrong").hidden = sessionStorage.getItem("token") === null;
    input.value = "";
    byId("token-form").onsubmit = (event) => {
      event.preventDefault();
      sessionStorage.setItem("token", input.value);
      dialog.close();
    };
    dialog.onclose = () => {
      asking = null;
      resolve();
    };
    dialog.showModal();
  });
  return asking;
}

/**
 * Calls a control route and returns its response, or throws its error message.
 * @param {string} method
 * @param {string} path What follows /_sandbox.
 * @param {BodyInit} [body]
 * @returns {Promise<Response>}
 */
export async function send(method, path, body) {
  const response = await fetch(`${ROOT}/_sandbox${path}`, { method, body, headers: tokenHeader() }).catch(() => null);
  byId("offline").hidden = response !== null;
  document.body.classList.toggle("offline", response === null);
  if (response === null) throw new Offline("The sandbox is not answering.");
  if (response.status === 401) return askForToken().then(() => send(method, path, body));
  if (!response.ok) throw new Error((await response.json()).error.message);
  return response;
}

/** @param {string} method @param {string} path @param {unknown} [json] @returns {Promise<any>} */
export async function control(method, path, json) {
  return (await send(method, path, json === undefined ? undefined : JSON.stringify(json))).json();
}

/** The prefix of an account's own routes. @param {string} account */
export function under(account) {
  return `/accounts/${encodeURIComponent(account)}`;
}
