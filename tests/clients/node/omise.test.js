// The official omise package, unmodified.

import assert from "node:assert/strict";
import { test } from "node:test";
import { client, tokenise } from "./omise.js";

test("a customer and its cards, from create to delete", async () => {
  const omise = client("lifecycle");
  const [first, second] = [await tokenise(omise), await tokenise(omise, { number: "5555555555554444" })];
  const { id } = await omise.customers.create({ email: "a@example.com", card: first.id, metadata: { plan: "pro" } });
  const updated = await omise.customers.update(id, { card: second.id, metadata: { seats: 3 } });
  assert.deepEqual([updated.default_card, updated.metadata], [second.card.id, { plan: "pro", seats: 3 }]);
  assert.equal((await omise.tokens.retrieve(second.id)).used, true);

  assert.deepEqual((await omise.customers.listCards(id)).data.map((card) => card.brand), ["Visa", "MasterCard"]);
  await omise.customers.updateCard(id, second.card.id, { city: "Bangkok" });
  assert.equal((await omise.customers.retrieveCard(id, second.card.id)).city, "Bangkok");
  await omise.customers.destroyCard(id, second.card.id);
  assert.equal((await omise.customers.retrieve(id)).default_card, first.card.id);
  assert.equal((await omise.customers.schedules(id)).total, 0);
  assert.equal((await omise.customers.destroy(id)).deleted, true);
});

test("paging, search, events and the account", async () => {
  const omise = client("lists");
  const ids = [];
  for (let n = 0; n < 25; n++) ids.push((await omise.customers.create({ email: `user${n}@example.com` })).id);
  const pages = [await omise.customers.list({}), await omise.customers.list({ offset: 20 })];
  assert.deepEqual(pages.flatMap((page) => page.data.map((customer) => customer.id)), ids);
  const found = await omise.search.list({ scope: "customer", query: "user24@", filters: { lost: "by the SDK" } });
  assert.deepEqual(found.data.map((customer) => customer.id), [ids[24]]);
  assert.equal((await omise.events.list()).total, 25);
  assert.equal((await omise.account.retrieve()).object, "account");
});

test("each error code", async () => {
  const omise = client("errors");
  const token = await tokenise(omise);
  await omise.customers.create({ card: token.id });
  for (const [code, call] of Object.entries({
    used_token: () => omise.customers.create({ card: token.id }),
    invalid_card: () => tokenise(omise, { expiration_year: 2001 }),
    not_found: () => omise.customers.retrieve("cust_test_unknown"),
    bad_request: () => omise.customers.create({ email: "nope" }),
    authentication_failure: () => client("invalid").customers.list(),
  })) {
    await assert.rejects(call, (error) => error.code === code);
  }
});

test("a route that is not served rejects", async () => {
  // Every method of the SDK is served, so the id leads to one of Omise's routes that is not.
  await assert.rejects(client("unserved").disputes.retrieve("dspt_test_1/documents"), { code: "not_found", message: /paydouble does not serve/ });
});
