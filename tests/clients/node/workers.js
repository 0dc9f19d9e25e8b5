// The Node half of python/test_audit.py: sends a plan's requests with fetch or axios, and retries as it says.

import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";

const plan = JSON.parse(process.argv[2]);
const axios = plan.client === "axios" && (await import("axios")).default;

async function send(url, headers, body) {
  const method = body ? "POST" : "GET";
  try {
    if (axios) {
      const response = await axios({ url, method, headers, data: body, validateStatus: null });
      return [response.status, response.headers["retry-after"]];
    }
    const response = await fetch(url, { method, headers, body });
    await response.text();
    return [response.status, response.headers.get("retry-after")];
  } catch {
    return [500, null];
  }
}

async function work({ url, headers, body }) {
  for (let attempt = 0; attempt <= plan.retries; attempt++) {
    const key = plan.changes_key && { "Idempotency-Key": randomUUID() };
    const [status, retryAfter] = await send(url, { ...headers, ...key }, body);
    if (!plan.retry_on.includes(status)) return;
    if (plan.waits && attempt < plan.retries) await sleep(retryAfter ? retryAfter * 1000 : 100 * 2 ** attempt);
  }
}

// Two calls in a row leave fetch with two open connections, as in any suite after its first test.
for (let call = 0; call < plan.warm_up; call++) await send(plan.health, {});
await Promise.all(plan.requests.map(work));
