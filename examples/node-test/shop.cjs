// The code under test: a small shop's client for Daya. It knows nothing of paydouble.

const { createHmac, randomUUID, timingSafeEqual } = require("node:crypto");
const { setTimeout: sleep } = require("node:timers/promises");

class Shop {
  /** @param {string} baseUrl @param {string} apiKey */
  constructor(baseUrl, apiKey) {
    this.baseUrl = baseUrl;
    this.apiKey = apiKey;
  }

  /** Gets the customer with this email, or creates one. @param {string} email */
  async signUp(email) {
    const found = await this.#find(email);
    if (found) return found;
    const response = await this.#send("POST", "/v1/customers", { email });
    // Someone else may have created it since we looked.
    return response.status === 409 ? this.#find(email) : bodyOf(response);
  }

  /** @param {string} currency */
  async rate(currency) {
    return bodyOf(await this.#send("GET", `/v1/rates?${new URLSearchParams({ from: currency })}`));
  }

  /** @param {string} email */
  async #find(email) {
    return (await bodyOf(await this.#send("GET", `/v1/customers?${new URLSearchParams({ email })}`))).data[0];
  }

  /** One idempotency key for the write, kept through its retries. @param {string} method @param {string} path @param {object} [body] */
  async #send(method, path, body) {
    const headers = { "X-Api-Key": this.apiKey, "X-Idempotency-Key": randomUUID(), "Content-Type": "application/json" };
    for (let attempt = 0; attempt < 4; attempt++) {
      const response = await fetch(this.baseUrl + path, { method, headers, body: JSON.stringify(body) }).catch(() => null);
      if (response && response.status !== 429 && response.status < 500) return response;
      await sleep(1000 * Number(response?.headers.get("Retry-After") ?? 0.1 * 2 ** attempt));
    }
    throw new Error("Daya is unavailable");
  }
}

/** @param {string} body @param {string} signature @param {string} secret */
function readWebhook(body, signature, secret) {
  const [sent, expected] = [Buffer.from(signature, "hex"), createHmac("sha256", secret).update(body).digest()];
  if (sent.length !== expected.length || !timingSafeEqual(sent, expected)) throw new Error("the signature is wrong");
  return JSON.parse(body);
}

/** @param {Response} response @returns {Promise<any>} */
async function bodyOf(response) {
  if (!response.ok) throw new Error(`Daya answered ${response.status}`);
  return response.json();
}

module.exports = { Shop, readWebhook };
