// Run with: paydouble run --fail-on warning -- node --test examples/node-test/customers.test.mjs

import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";

const SANDBOX = process.env.PAYDOUBLE_URL;

/** The code under test: one idempotency key for the write, kept through its retries. */
async function createCustomer(apiKey, email) {
  const headers = { "X-Api-Key": apiKey, "X-Idempotency-Key": randomUUID(), "Content-Type": "application/json" };
  for (let attempt = 0; attempt < 4; attempt++) {
    const request = { method: "POST", headers, body: JSON.stringify({ email }) };
    const response = await fetch(`${SANDBOX}/v1/customers`, request).catch(() => null);
    if (response && response.status !== 429 && response.status < 500) return response.json();
    await sleep(1000 * (response?.headers.get("Retry-After") ?? 0.1 * 2 ** attempt));
  }
  throw new Error("Daya is unavailable");
}

for (const fault of [{ status: 429 }, { connection: "reset", when: "after_commit" }]) {
  test(`a create survives ${JSON.stringify(fault)}`, async () => {
    // An account of the test's own, so that tests can run in parallel.
    const account = randomUUID();
    const control = `${SANDBOX}/_sandbox/accounts/${account}`;
    await fetch(`${control}/faults`, { method: "POST", body: JSON.stringify({ ...fault, times: 1 }) });

    const customer = await createCustomer(`sk_sandbox_${account}`, "Ada@Example.com");

    assert.equal(customer.email, "ada@example.com");
    assert.equal((await (await fetch(`${control}/requests`)).json()).total, 2);
  });
}
