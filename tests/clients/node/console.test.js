// The console, in headless Chromium. Set SCREENSHOTS to a folder to keep pictures of it.

import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { readFile } from "node:fs/promises";
import { test } from "node:test";
import { browser } from "./browser.js";
import { serve } from "./sandbox.js";

const MARKUP = `<img src=x onerror="document.title='owned'"><b>Bold</b>`;
const SESSION = { amount: "100.00", currency: "EUR", return_url: "https://example.com/done" };

/** A sandbox and a page. The test fails on a script error, a policy violation or a request to elsewhere. */
async function open(context, options = [], pageOptions = {}) {
  const sandbox = await serve(...options);
  const page = await browser.newPage({ viewport: { width: 1360, height: 800 }, permissions: ["clipboard-read", "clipboard-write"], ...pageOptions });
  const problems = [];
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("console", (message) => /Content.Security|Trusted/i.test(message.text()) && problems.push(message.text()));
  page.on("request", (request) => request.url().includes(sandbox.url) || problems.push(request.url()));
  page.on("dialog", (dialog) => dialog.accept());
  context.after(async () => {
    await page.close();
    await sandbox.stop();
    assert.deepEqual(problems, []);
  });
  return {
    sandbox,
    page,
    go: (view) => page.goto(`${sandbox.url}/_sandbox/#${view}`),
    press: (name) => page.getByRole("button", { name }).first().click(),
    sees: (text, within = "body") => page.locator(within).getByText(text).first().waitFor(),
    shoot: (name) => process.env.SCREENSHOTS && page.screenshot({ path: `${process.env.SCREENSHOTS}/${name}.png` }),
    gate: (path, body, headers) => sandbox.call("POST", path, body, { Authorization: "Bearer sk_test_demo", "Idempotency-Key": randomUUID(), ...headers }),
  };
}

test("the root links to the gallery, where a branch runs, is edited, and is copied as curl", async (context) => {
  const { sandbox, page, press, sees, shoot } = await open(context);
  await page.goto(sandbox.url);
  await page.getByRole("link", { name: "Open the console" }).click();
  await sees("Pick an error branch");
  await press("Email is taken");
  await sees("customer_already_exists", "#response");
  await shoot("gallery");

  await press("Copy as curl");
  await sees("Copied as curl");
  assert.match(execSync(await page.evaluate(() => navigator.clipboard.readText()), { stdio: "pipe" }).toString(), /^HTTP\/1.1 409/);
  await page.getByLabel("Request body").fill(JSON.stringify({ email: "new@example.com", first_name: MARKUP }));
  await press("Resend");
  await sees("new@example.com", "#response");

  await page.getByRole("radio", { name: "SpherePay" }).check();
  await press("Unsupported file");
  await sees("must be a PDF", "#response");
  await page.getByLabel("Filter branches").fill("no such thing");
  await sees("No branch matches");
  assert.deepEqual((await sandbox.call("GET", "/_sandbox/audit")).data, []);
  assert.equal((await sandbox.call("GET", "/_sandbox/accounts/demo/requests")).total, 0);
});

test("the gallery works by keyboard alone", async (context) => {
  const { page, go, sees } = await open(context);
  await go("gallery");
  await sees("Missing email");
  const focused = () => page.evaluate(() => document.activeElement.textContent);
  for (let tabs = 0; tabs < 30 && !(await focused()).endsWith("Missing email"); tabs++) await page.keyboard.press("Tab");
  await page.keyboard.press("Enter");
  await sees("email is required", "#response");
  assert.match(await focused(), /Missing email$/);
});

test("requests appear live, retries share a timeline, and a finding links to its request", async (context) => {
  const { page, go, gate, sees, shoot } = await open(context, [], { colorScheme: "dark" });
  await go("requests");
  await sees("No requests yet");
  await gate("/v1/customers", { email: "avery@example.com" });
  await gate("/v1/customers", { [MARKUP]: 1 });
  const kept = { "Idempotency-Key": randomUUID() };
  await gate("/v1/customers", { email: "new@example.com" }, { ...kept, "Sandbox-Fault": "status=503,when=after_commit" });
  await gate("/v1/customers", { email: "new@example.com" }, kept);
  await gate("/v1/gate_sessions", SESSION, { "Sandbox-Fault": "status=503,when=after_commit" });
  await gate("/v1/gate_sessions", SESSION);

  await sees("new key", ".rows");
  assert.equal(await page.getByRole("group", { name: "2 attempts" }).count(), 2);
  await sees("replayed", ".timeline");
  await sees(MARKUP, ".rows");
  await page.locator(".findings").getByRole("button").first().click();
  await sees("injected by the fault", "#request-detail");
  await shoot("requests");
  assert.equal(await page.locator("main img").count(), 0);
});

test("fault modes switch on, count hits and switch off; a bad rule says why", async (context) => {
  const { page, go, press, gate, sees, shoot } = await open(context);
  await go("faults");
  await press("Outage");
  await sees("status=503", "#rules");
  assert.equal((await gate("/v1/gate_sessions", SESSION)).statusCode, 503);
  await page.getByRole("cell", { name: "1", exact: true }).waitFor();
  await page.getByLabel("Status").fill("200");
  await press("Add rule");
  await sees("status must be a whole number from 400 to 599");
  await page.getByLabel("Status").fill("502");
  await press("Add rule");
  await sees("status=502", "#rules");
  await shoot("faults");
  await press("Turn all off");
  await sees("No faults are on");
  assert.equal((await gate("/v1/gate_sessions", SESSION)).status, "open");
});

test("data: markup stays text, and verification, the clock and snapshots work", async (context) => {
  const { sandbox, page, go, press, gate, sees, shoot } = await open(context, ["--clock", "2026-03-09T12:00:00Z"]);
  const { id } = await gate("/v1/customers", { email: "markup@example.com", first_name: MARKUP });
  await sandbox.call("POST", "/_sandbox/accounts/demo/webhooks", { provider: "0gate", url: `${sandbox.url}/_sandbox/health` });
  await gate("/v1/webhooks/test");
  await go("data");
  await sees(MARKUP, "#customers");
  await sees("the receiver answered 405", "#deliveries");
  await press("Approve");
  await sees(/^verified$/, "#customers");
  await press("+1 hour");
  await sees("2026-03-09 13:00:00", "#clock");
  await shoot("data");
  await press("JSON");
  await sees(`"${id}"`);
  assert.deepEqual([await page.locator("main img, main b").count(), await page.title()], [0, "paydouble console"]);

  const [download] = await Promise.all([page.waitForEvent("download"), press("Download")]);
  const buffer = await readFile(await download.path());
  await press("Reset");
  await page.locator("#customers").getByText(MARKUP).waitFor({ state: "detached" });
  await page.locator("input[type=file]").setInputFiles({ name: "bad.json", mimeType: "application/json", buffer: Buffer.from('{"oops": 1}') });
  await sees("oops is not a known field", "#toast");
  await page.locator("input[type=file]").setInputFiles({ name: "saved.json", mimeType: "application/json", buffer });
  await sees(MARKUP, "#customers");

  await page.getByLabel("Account", { exact: true }).fill("nobody");
  await page.keyboard.press("Enter");
  await sees("No 0Gate customers in test mode");
});

test("100,000 customers and a full journal are shown a page at a time", async (context) => {
  const { sandbox, page, go, press, sees } = await open(context);
  const customers = Array.from({ length: 100_000 }, (_, n) => ({ email: `user${n}@example.com` }));
  await sandbox.call("PUT", "/_sandbox/accounts/demo/state", { "0gate": { customers } });
  for (let n = 0; n < 2_010; n++) await sandbox.call("GET", "/v1/customers?limit=1", undefined, { Authorization: "Bearer sk_test_demo" });
  await go("data");
  await press("Next");
  await sees("100,000 in all · page 2 of 10,000");
  await page.getByLabel("Search customers").fill("user54321@");
  await sees("1 in all");
  await page.getByRole("link", { name: "Live requests" }).click();
  await sees("The newest 100 of 2,000; 10 older ones were dropped");
  assert.equal(await page.locator(".entry").count(), 100);
});

test("it asks for the token, fits a narrow window, and says when the server has gone", async (context) => {
  const { sandbox, page, go, press, sees, shoot } = await open(context, ["--control-token", "sesame"], { viewport: { width: 400, height: 800 } });
  await go("gallery");
  for (const [token, next] of [["wrong", "That token was refused."], ["sesame", "Missing email"]]) {
    await page.locator("#token").fill(token);
    await press("Unlock");
    await sees(next);
  }
  await press("Session has expired");
  await sees("already expired", "#response");
  for (const [link, text] of [["Faults", "No faults are on"], ["Data", "avery@example.com"], ["Live requests", "No requests yet"]]) {
    assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), `too wide before ${link}`);
    await shoot(`narrow-before-${link}`);
    await page.getByRole("link", { name: link }).click();
    await sees(text);
  }
  await sandbox.stop();
  await sees("The sandbox is not answering.", "#offline");
  await shoot("offline");
  const again = await serve("--port", String(sandbox.port));
  context.after(again.stop);
  await page.locator("#offline").waitFor({ state: "hidden" });
});
