// The official omise package, pointed at a sandbox that stops after the file's tests.

import { once } from "node:events";
import http from "node:http";
import { after } from "node:test";
import Omise from "omise";
import { serve } from "./sandbox.js";

const probe = http.createServer().listen(0, "127.0.0.1");
await once(probe, "listening");
const { port } = probe.address();
await once(probe.close(), "close");

// The SDK has no port option. Node leaves a default port out of `Host`, so links get theirs from --public-url.
http.globalAgent.defaultPort = port;
export const sandbox = await serve("--port", String(port), "--public-url", `http://127.0.0.1:${port}`);
after(sandbox.stop);

export const client = (account) =>
  Omise({ secretKey: `skey_test_${account}`, publicKey: `pkey_test_${account}`, host: "127.0.0.1", vaultHost: "127.0.0.1", scheme: "http" });

export const tokenise = (omise, changes) =>
  omise.tokens.create({ card: { name: "Test Card", number: "4242424242424242", expiration_month: 12, expiration_year: 2099, ...changes } });

/** Charges a new card THB 1,000. */
export const pay = async (omise, changes, card) =>
  omise.charges.create({ amount: 100_000, currency: "thb", card: (await tokenise(omise, card)).id, ...changes });
