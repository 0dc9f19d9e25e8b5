// Omise's 3-D Secure page, in headless Chromium.

import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { test } from "node:test";
import { browser } from "./browser.js";
import { client, pay, sandbox } from "./omise.js";

test("a payer passes or fails 3-D Secure, and lands back at the shop", async (context) => {
  const omise = client("shop");
  await sandbox.call("POST", "/_sandbox/accounts/shop/state", { omise: { settings: { three_d_secure: true } } });
  let charge;
  // As a real shop does, it reads the charge again when the payer returns.
  const shop = createServer(async (_, response) => {
    const { status, failure_code } = await omise.charges.retrieve(charge.id);
    response.setHeader("Content-Type", "text/html").end(`<output>${failure_code ?? status}</output>`);
  }).listen(0, "127.0.0.1");
  context.after(() => shop.close().closeAllConnections());
  await once(shop, "listening");
  const page = await browser.newPage();

  for (const [button, outcome] of Object.entries({ Succeed: "successful", Fail: "payment_rejected" })) {
    const return_uri = `http://127.0.0.1:${shop.address().port}/orders/7?pressed=${button}&step=done`;
    charge = await pay(omise, { return_uri });
    await page.goto(charge.authorize_uri);
    assert.equal(await page.getByRole("heading").textContent(), "3-D Secure");
    await page.getByText("THB 1000.00").waitFor();
    await page.getByRole("button", { name: button }).click();
    await page.waitForURL(return_uri);
    assert.equal(await page.locator("output").textContent(), outcome);

    // The page cannot be answered twice.
    await page.goto(charge.authorize_uri);
    assert.deepEqual([page.url(), await page.locator("output").textContent()], [return_uri, outcome]);
  }
});
