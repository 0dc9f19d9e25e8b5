// Install the npm package, then run `node --test node-test/`.

import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { withAccount } from "paydouble";
import { Shop, readWebhook } from "./shop.cjs";

test("a 429 is retried after its wait", withAccount(async (paydouble) => {
  await paydouble.fault({ method: "POST", status: 429, retryAfter: 1, times: 1 });

  await new Shop(paydouble.baseUrl("daya"), paydouble.key("daya")).signUp("ada@example.com");

  // Had the retry come too soon, the audit would fail this test.
  assert.deepEqual((await paydouble.requests({ method: "POST" })).map((request) => request.status), [429, 201]);
}));

test("a lost reply makes no second customer", withAccount(async (paydouble) => {
  await paydouble.fault({ method: "POST", connection: "reset", when: "after_commit", times: 1 });

  await new Shop(paydouble.baseUrl("daya"), paydouble.key("daya")).signUp("ada@example.com");

  assert.deepEqual((await paydouble.requests({ method: "POST" })).map((request) => request.replayed), [false, true]);
}));

test("losing the race to sign up finds the winner", withAccount(async (paydouble) => {
  await paydouble.fault({ race: true, times: 1 });

  const customer = await new Shop(paydouble.baseUrl("daya"), paydouble.key("daya")).signUp("ada@example.com");

  assert.equal(customer.email, "ada@example.com");
  assert.deepEqual((await paydouble.requests()).map((request) => request.status), [200, 409, 200]);
}));

test("an approval arrives as a signed webhook", withAccount(async (paydouble) => {
  const { secret } = await paydouble.inbox("daya");
  const customer = await new Shop(paydouble.baseUrl("daya"), paydouble.key("daya")).signUp("ada@example.com");

  await paydouble.verify("daya", customer.id, "approved");

  const [delivery] = await paydouble.deliveries({ event: "customer.verification.approved", count: 1 });
  assert.equal(readWebhook(delivery.body, delivery.headers["x-daya-signature"], secret).data.id, customer.id);
}));

test("a route that is not served is stubbed", withAccount(async (paydouble) => {
  await paydouble.stub({ method: "GET", path: "/v1/rates", response: { json: { from: "{{query.from}}", rate: 1550 } } });

  const rate = await new Shop(paydouble.baseUrl("daya"), paydouble.key("daya")).rate("NGN");

  assert.deepEqual(rate, { from: "NGN", rate: 1550 });
}));

describe("parallel tests can all have the same email", { concurrency: true }, () => {
  for (const name of ["Ada", "Jordan", "Malee", "Tunde"]) {
    test(name, withAccount(async (paydouble) => {
      await paydouble.add({ daya: { customers: [{ email: "same@example.com", first_name: name }] } });

      const customer = await new Shop(paydouble.baseUrl("daya"), paydouble.key("daya")).signUp("same@example.com");

      assert.equal(customer.first_name, name);
    }));
  }
});
