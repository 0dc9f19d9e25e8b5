// Node's own HTTP clients.

import assert from "node:assert/strict";
import { once } from "node:events";
import http2 from "node:http2";
import { test } from "node:test";
import { brotliCompressSync } from "node:zlib";
import { serve } from "./sandbox.js";

const HEADERS = { "x-api-key": "sk_sandbox_node", "content-type": "application/json" };
const body = (name) => JSON.stringify({ email: `${name}@example.com` });

test("fetch: localhost, a brotli body, and broken connections", async (context) => {
  const sandbox = await serve();
  context.after(sandbox.stop);
  const post = (body, headers) => fetch(`http://localhost:${sandbox.port}/v1/customers`, { method: "POST", body, headers: { ...HEADERS, ...headers } });
  assert.equal((await post(brotliCompressSync(body("brotli")), { "content-encoding": "br" })).status, 201);
  assert.deepEqual((await sandbox.call("GET", "/_sandbox/audit")).data, []);
  await assert.rejects(post(body("reset"), { "sandbox-fault": "connection=reset" }), (error) => error.cause.code === "ECONNRESET");
  const truncated = await post(body("cut"), { "sandbox-fault": "connection=truncate,when=after_commit" });
  assert.equal(truncated.status, 201);
  await assert.rejects(truncated.json());
});

test("HTTP/2 over TLS, trusting the generated authority", async (context) => {
  const sandbox = await serve("--tls");
  const ca = await (await fetch(`http://127.0.0.1:${sandbox.port}/_sandbox/ca.pem`)).text();
  const session = http2.connect(`https://localhost:${sandbox.port}`, { ca });
  context.after(() => (session.destroy(), sandbox.stop()));
  const post = async (name) => {
    const stream = session.request({ ":method": "POST", ":path": "/v1/customers", ...HEADERS });
    stream.end(body(name)).resume();
    return (await once(stream, "response"))[0][":status"];
  };
  const statuses = await Promise.all(Array.from({ length: 50 }, (_, n) => post(n % 25)));
  assert.deepEqual(statuses.sort(), [...Array(25).fill(201), ...Array(25).fill(409)]);
});
