// One account: all that a test sets and sees. index.d.ts says what each method does.
"use strict";

const { checkFields, checkOptions } = require("./arguments.js");
const { audit, checkPolicy } = require("./audit.js");
const { rooted } = require("./control.js");
const { SandboxError, WaitError } = require("./errors.js");
const { addTraffic, describeDeliveries, describeFindings, describeRequests, describeStrays, describeUnfired } = require("./report.js");

/** Less than the five seconds that Jest and Vitest give a test, so that it is the wait which says what went wrong. */
const WAIT_MS = 4_000;

/** @typedef {{ name: string, secret_key: string, public_key: string | null }} ProviderFacts */

/** Renames the top level alone: what is below it is the user's own. @param {object} fields @returns {Record<string, any>} */
function snakeCased(fields) {
  const given = Object.entries(fields).filter(([, value]) => value !== undefined);
  return Object.fromEntries(given.map(([name, value]) => [name.replace(/[A-Z]/g, (big) => `_${big.toLowerCase()}`), value]));
}

/**
 * @param {import("../index.js").Account} account
 * @param {"requests" | "deliveries"} what
 * @param {object} query
 * @returns {Promise<any[]>}
 */
async function search(account, what, query) {
  checkFields(query);
  const { count, wait_ms = count === undefined ? undefined : WAIT_MS, ...wanted } = snakeCased(query);
  const fields = Object.entries(snakeCased({ ...wanted, count, wait_ms }));
  const pairs = fields.map(([name, value]) => [name, typeof value === "string" ? value : JSON.stringify(value)]);
  const page = await account.control("GET", `/${what}?${new URLSearchParams(Object.fromEntries(pairs))}`);
  if ((page.waited ?? "matched") !== "matched") {
    const ending = page.waited === "reset" ? "the account was reset" : `${wait_ms} ms had passed`;
    const found = page.total ?? page.data.length;
    throw new WaitError(`waited for ${count ?? 1} ${what} matching ${JSON.stringify(wanted)}, and had ${found} when ${ending}`);
  }
  const missed = page.dropped + (page.unsearched ?? 0);
  if (missed > 0) process.emitWarning(`paydouble: ${missed} ${what} were dropped or too long, and were not searched`);
  return page.data;
}

/**
 * @param {import("../index.js").Sandbox} sandbox
 * @param {string} name
 * @param {ProviderFacts[]} providers
 */
function makeAccount(sandbox, name, providers) {
  /** @param {string} provider */
  function facts(provider) {
    const found = providers.find((one) => one.name === provider);
    if (found) return found;
    throw new SandboxError(`there is no provider "${provider}": use one of ${providers.map((one) => one.name).join(", ")}`);
  }

  /** @type {import("../index.js").Account["control"]} */
  const control = (method, route, body) => sandbox.control(method, `/accounts/${encodeURIComponent(name)}${rooted(route)}`, body);

  /** @type {import("../index.js").Account} */
  const account = {
    name,
    sandbox,
    control,
    baseUrl: (provider) => `${sandbox.url}/${facts(provider).name}`,
    key(provider, options) {
      const pattern = facts(provider)[options?.public ? "public_key" : "secret_key"];
      if (pattern === null) throw new SandboxError(`${provider} has no public key`);
      return pattern.replace("{account}", () => name);
    },
    async fault(fault) {
      checkFields(fault);
      return control("POST", "/faults", snakeCased(fault));
    },
    async stub(stub) {
      // A response may hold whatever has a form in JSON, such as a Date.
      checkFields({ ...stub, response: undefined });
      return control("POST", "/stubs", snakeCased(stub));
    },
    add: (records) => control("POST", "/state", records),
    advance: async (seconds) => (await control("POST", "/clock", { advance_seconds: seconds })).now,
    verify(provider, customerId, status = "approved", reason = undefined) {
      const route = `/${encodeURIComponent(provider)}/customers/${encodeURIComponent(customerId)}/verification`;
      return control("POST", route, { status, reason });
    },
    inbox: (provider, options = {}) => control("POST", "/webhooks", { provider, ...snakeCased(options) }),
    webhook: (provider, url, options = {}) => control("POST", "/webhooks", { provider, url: url ?? null, ...snakeCased(options) }),
    resend: (deliveryId) => control("POST", `/deliveries/${encodeURIComponent(deliveryId)}/resend`),
    requests: (query = {}) => search(account, "requests", query),
    deliveries: (query = {}) => search(account, "deliveries", query),
    findings: async () => (await control("GET", "/audit")).data,
    async checkAudit(options = {}) {
      checkOptions(options, ["allow", "failOn"]);
      checkPolicy(options);
      await audit(account, options).catch(async (error) => {
        throw addTraffic(error, await account.report());
      });
    },
    async report() {
      return [
        `account ${name}`,
        ...describeRequests(await control("GET", "/requests")),
        ...describeStrays((await sandbox.control("GET", "/requests?limit=200")).data),
        ...describeUnfired([...(await control("GET", "/faults")).data, ...(await control("GET", "/stubs")).data]),
        ...describeDeliveries((await control("GET", "/deliveries")).data),
        ...describeFindings(await account.findings()),
        ...(sandbox.isShared ? [`console: ${sandbox.url}/_sandbox/?${new URLSearchParams({ account: name })}#requests`] : []),
      ].join("\n");
    },
  };
  return account;
}

module.exports = { makeAccount };
