// The official omise package, unmodified, through whole payments.

import assert from "node:assert/strict";
import { test } from "node:test";
import Omise from "omise";
import { client, pay, sandbox, tokenise } from "./omise.js";

const THB_1000 = { amount: 100_000, currency: "thb" };
const NET = 96_094;
const RETURN_URI = "http://127.0.0.1/orders/7?step=done";
const DAY = 24 * 60 * 60;

/** Compares the keys that are expected, and no others. */
const has = (actual, expected) => assert.deepEqual(Object.fromEntries(Object.keys(expected).map((key) => [key, actual[key]])), expected);
const ids = (list) => list.data.map((record) => record.id);
const balance = async (omise) => (await omise.balance.retrieve()).total;
const clock = (account, change) => sandbox.call("POST", `/_sandbox/accounts/${account}/clock`, change);
/** Takes a test-mode action, for which the SDK has no method. */
const send = (account, method, path) => sandbox.call(method, path, {}, { Authorization: `Basic ${btoa(`skey_test_${account}:`)}` });
const choose = (page, result) => fetch(page, { method: "POST", body: new URLSearchParams({ result }), redirect: "manual" });

test("a token is charged once", async () => {
  const omise = client("token");
  const token = await tokenise(omise);
  const charge = await omise.charges.create({ ...THB_1000, card: token.id, metadata: { order: 7 } });
  has(charge, { status: "successful", paid: true, currency: "THB", fee: 3650, fee_vat: 256, net: NET });
  has(await omise.tokens.retrieve(token.id), { used: true, charge_status: "successful" });
  await assert.rejects(omise.charges.create({ ...THB_1000, card: token.id }), { code: "used_token" });

  await omise.charges.update(charge.id, { description: "Tea", metadata: { gift: true } });
  has(await omise.charges.retrieve(charge.id), { description: "Tea", metadata: { order: 7, gift: true } });
  assert.deepEqual(ids(await omise.charges.list()), [charge.id]);
  assert.deepEqual((await omise.events.list()).data.map((event) => event.key), ["charge.create", "charge.update"]);
});

test("a customer pays by the default card or a named one", async () => {
  const omise = client("customer");
  const [first, second] = [await tokenise(omise), await tokenise(omise, { number: "5555555555554444" })];
  const { id: customer } = await omise.customers.create({ card: first.id });
  await omise.customers.update(customer, { card: second.id });
  for (const [card, brand] of [[undefined, "MasterCard"], [first.card.id, "Visa"]]) {
    const charge = await omise.charges.create({ ...THB_1000, customer, card });
    assert.deepEqual([charge.paid, charge.customer, charge.card.brand], [true, customer, brand]);
  }
});

test("an authorization is captured, captured in part or reversed", async () => {
  const omise = client("authorizations");
  const whole = await pay(omise, { capture: false });
  has(whole, { status: "pending", authorized: true, capturable: true, paid: false });
  has(await omise.charges.capture(whole.id), { status: "successful", paid: true, net: NET });
  await assert.rejects(omise.charges.capture(whole.id), { code: "failed_capture" });
  await assert.rejects(omise.charges.reverse(whole.id), { code: "failed_reverse" });

  const part = await pay(omise, { capture: false, authorization_type: Omise.AuthType.PreAuth });
  has(await omise.charges.capture(part.id, { capture_amount: 50_000 }), { amount: 100_000, captured_amount: 50_000, fee: 1825, fee_vat: 128, net: 48_047 });

  const unwanted = await pay(omise, { capture: false });
  has(await omise.charges.reverse(unwanted.id), { status: "reversed", reversed: true, capturable: false });
  assert.equal(await balance(omise), NET + 48_047);
});

test("a decline resolves as a failed charge, and a refusal rejects", async () => {
  const omise = client("declines");
  has(await pay(omise, {}, { number: "4111111111140011" }), { status: "failed", failure_code: "insufficient_fund", paid: false, transaction: null });
  await assert.rejects(pay(omise, { amount: 1999 }), { code: "invalid_charge", message: /greater than or equal to 2000/ });
  assert.equal(await balance(omise), 0);
});

test("a refund and a void, and the books after them", async () => {
  const omise = client("refunds");
  const [refunded, voided] = [await pay(omise), await pay(omise)];
  const refund = await omise.charges.createRefund(refunded.id, { amount: 30_000 });
  has(await omise.charges.retrieveRefund(refunded.id, refund.id), { amount: 30_000, charge: refunded.id, voided: false });
  await assert.rejects(omise.charges.createRefund(refunded.id, { amount: 70_001 }), { code: "failed_refund" });
  assert.deepEqual(ids(await omise.charges.listRefunds(refunded.id)), [refund.id]);
  has(await omise.charges.retrieve(refunded.id), { status: "successful", refunded_amount: 30_000 });

  has(await omise.charges.createRefund(voided.id, { amount: 100_000, void: true }), { voided: true });
  has(await omise.charges.retrieve(voided.id), { voided: true, refundable: false });

  const books = (await omise.transactions.list()).data.map(({ direction, amount }) => [direction, amount]);
  assert.deepEqual(books, [["credit", NET], ["credit", NET], ["debit", 30_000], ["debit", NET]]);
  has(await omise.transactions.retrieve(refunded.transaction), { origin: refunded.id, key: "charge.captured.net" });
  assert.equal(await balance(omise), NET - 30_000);
});

test("a source made with the public key is marked as paid, and a wallet's is expired", async () => {
  const omise = client("sources");
  const source = await omise.sources.create({ ...THB_1000, type: "promptpay" });
  const charge = await omise.charges.create({ ...THB_1000, source: source.id });
  assert.deepEqual([charge.status, charge.source.flow, charge.source.scannable_code.type], ["pending", "offline", "qr"]);
  await send("sources", "POST", `${charge.location}/mark_as_paid`);
  has(await omise.charges.retrieve(charge.id), { status: "successful", paid: true });
  has(await omise.sources.retrieve(source.id), { charge_status: "successful" });

  const wallet = await omise.charges.create({ ...THB_1000, source: { type: "alipay_cn" }, return_uri: RETURN_URI });
  has(await omise.charges.expire(wallet.id), { status: "expired", expired: true });
  assert.equal(await balance(omise), NET);
});

test("3-D Secure is decided by a plain request", async () => {
  const omise = client("secure");
  for (const [result, outcome] of Object.entries({
    succeed: { status: "successful", failure_code: null },
    fail: { status: "failed", failure_code: "payment_rejected" },
  })) {
    const charge = await pay(omise, { authentication: Omise.Authentication.ThreeDS, return_uri: RETURN_URI });
    has(charge, { status: "pending", authorized: false });
    const answer = await choose(charge.authorize_uri, result);
    assert.deepEqual([answer.status, answer.headers.get("Location")], [302, RETURN_URI]);
    has(await omise.charges.retrieve(charge.id), outcome);
  }
});

test("search and capability", async () => {
  const omise = client("search");
  const [order, other] = [await pay(omise, { description: "Order-123" }), await pay(omise)];
  const refund = await omise.charges.createRefund(order.id, { amount: 10_000 });
  await omise.charges.createRefund(other.id, { amount: 10_000 });
  assert.deepEqual(ids(await omise.search.list({ scope: "charge", query: "order" })), [order.id]);
  assert.deepEqual(ids(await omise.search.list({ scope: "refund", "filters[charge_id]": order.id })), [refund.id]);

  const { country, payment_methods } = await omise.capability.retrieve();
  assert.equal(country, "TH");
  assert.deepEqual(payment_methods.find((method) => method.name === "promptpay").currencies, ["THB"]);
});

test("a recipient is paid by transfer", async () => {
  const omise = client("payouts");
  const { net } = await pay(omise, { amount: 200_000 });
  const bank_account = { brand: "bbl", number: "1234567890", name: "Test Shop" };
  const { id: recipient } = await omise.recipients.create({ name: "Shop", type: "individual", bank_account });
  await send("payouts", "PATCH", `/recipients/${recipient}/verify`);
  await omise.recipients.update(recipient, { email: "shop@example.com" });
  has(await omise.recipients.retrieve(recipient), { verified: true, email: "shop@example.com" });

  const [mistake, transfer] = [await omise.transfers.create({ amount: 5000, recipient }), await omise.transfers.create({ amount: 50_000, recipient })];
  has(await omise.transfers.destroy(mistake.id), { deleted: true });
  has(await omise.transfers.update(transfer.id, { amount: 100_000 }), { fee: 2804, fee_vat: 196, net: 97_000, sent: false });
  await send("payouts", "POST", `${transfer.location}/mark_as_sent`);
  has(await omise.transfers.retrieve(transfer.id), { sent: true, paid: false });
  assert.deepEqual([ids(await omise.transfers.list()), await balance(omise)], [[transfer.id], net - 100_000]);

  const monthly = await omise.schedules.create({
    every: 1, period: "month", on: { days_of_month: [1] }, start_date: "2098-01-01", end_date: "2098-12-31", transfer: { recipient, amount: 5000 },
  });
  assert.deepEqual([ids(await omise.transfers.schedules()), ids(await omise.recipients.schedules(recipient))], [[monthly.id], [monthly.id]]);
  has(await omise.recipients.destroy(recipient), { deleted: true });
});

test("a schedule charges as the clock moves", async () => {
  const omise = client("schedules");
  await clock("schedules", { set: "2030-01-01T05:00:00Z" });
  const { id: customer } = await omise.customers.create({ card: (await tokenise(omise)).id });
  const { id } = await omise.schedules.create({
    every: 1, period: "week", on: { weekdays: ["friday"] }, start_date: "2030-01-01", end_date: "2030-03-01", charge: { customer, amount: 100_000 },
  });
  assert.deepEqual([ids(await omise.charges.schedules()), ids(await omise.customers.schedules(customer))], [[id], [id]]);

  await clock("schedules", { advance_seconds: 14 * DAY });
  const occurrences = (await omise.schedules.retrieve(id)).occurrences.data;
  assert.deepEqual(occurrences.map((one) => one.scheduled_on), ["2030-01-04", "2030-01-11"]);
  assert.deepEqual(occurrences.map((one) => one.result), ids(await omise.charges.list()));

  has(await omise.schedules.destroy(id), { deleted: true });
  await clock("schedules", { advance_seconds: 14 * DAY });
  assert.equal(await balance(omise), 2 * NET);
});

test("a link is paid on its page", async () => {
  const omise = client("links");
  const link = await omise.links.create({ ...THB_1000, title: "Tea", description: "A pot" });
  await choose(link.payment_uri, "succeed");
  const { used, charges } = await omise.links.retrieve(link.id);
  assert.deepEqual([link.used, used, charges.total], [false, true, 1]);
  has(charges.data[0], { paid: true, link: link.id });
  assert.deepEqual(ids(await omise.links.list()), [link.id]);
});

test("a dispute goes from open to pending to won", async () => {
  const omise = client("disputes");
  const charge = await pay(omise);
  const { id } = await send("disputes", "POST", `${charge.location}/disputes`);
  assert.deepEqual([ids(await omise.disputes.listOpen()), await balance(omise)], [[id], NET - 100_000]);
  has(await omise.disputes.update(id, { message: "It was delivered" }), { status: "pending", charge: charge.id });
  assert.deepEqual(ids(await omise.disputes.listPending()), [id]);
  await send("disputes", "PATCH", `/disputes/${id}/close?status=won`);
  has(await omise.disputes.retrieve(id), { status: "won" });
  assert.deepEqual([ids(await omise.disputes.listClosed()), await balance(omise)], [[id], NET]);
});
