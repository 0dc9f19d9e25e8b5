// The HTTP helper of the Node clients.
import { randomUUID } from "node:crypto";
import { appendFileSync, statSync } from "node:fs";
import { request } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";

export const SESSION = { amount: "25.00", currency: "EUR", return_url: "https://example.com/done" };
export const CARD = { name: "Jordan", number: "4242424242424242", expiration_month: 12, expiration_year: 2099 };

function authorization(path, account) {
  if (!path.startsWith("/omise/")) return `Bearer sk_test_${account}`;
  return `Basic ${btoa(`${path === "/omise/tokens" ? "pkey" : "skey"}_test_${account}:`)}`;
}

/** The error of a refusal has its `status`. That of a broken connection has none. */
export async function send(method, path, body, { key, account = "shop" } = {}) {
  const headers = { "Content-Type": "application/json", Authorization: authorization(path, account) };
  if (key) headers["Idempotency-Key"] = key;
  const response = await new Promise((resolve, reject) => {
    request(process.env.PAYDOUBLE_URL + path, { method, headers }, resolve)
      .on("error", reject)
      .end(JSON.stringify(body));
  });
  let text = "";
  for await (const chunk of response.setEncoding("utf8")) text += chunk;
  const status = response.statusCode;
  if (status >= 400) throw Object.assign(new Error(`${status} ${text}`), { status });
  return text && JSON.parse(text);
}

const isTransient = ({ status, code }) => code === "ECONNRESET" || status === 429 || status >= 500;

/** Makes up to three attempts. */
export async function retrying(attempt, isWorthRetrying = isTransient) {
  for (const wait of [5, 10]) {
    try {
      return await attempt();
    } catch (error) {
      if (!isWorthRetrying(error)) throw error;
      await sleep(wait);
    }
  }
  return attempt();
}

/** A sound create: every attempt has the same idempotency key. */
export function create(path, body, account) {
  const key = randomUUID();
  return retrying(() => send("POST", path, body, { key, account }));
}

/** The planted bug: every attempt has a new idempotency key. */
function createCarelessly(path, body, account) {
  return retrying(() => send("POST", path, body, { key: randomUUID(), account }));
}

/** A suite that uses this is sound, unless it is run with --careless. */
export const chosenCreate = process.argv.includes("--careless") ? createCarelessly : create;

/** How often this has been called with `name`, in all the runs of one drill. */
export function count(name) {
  appendFileSync(name, ".");
  return statSync(name).size;
}
