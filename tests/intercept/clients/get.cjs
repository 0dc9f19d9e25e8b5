// Arguments: a library, a header, and URLs.
"use strict";

const { once } = require("node:events");
const http = require("node:http");
const http2 = require("node:http2");
const https = require("node:https");
const { text } = require("node:stream/consumers");

const [library, header, ...urls] = process.argv.slice(2);
const headers = Object.fromEntries([header.split(": ")]);
const moduleFor = (url) => (url.startsWith("https:") ? https : http);

async function get(url, agent) {
  const [response] = await once(moduleFor(url).get(url, { headers, agent }), "response");
  return [response.statusCode, await text(response)];
}

const libraries = {
  https: get,
  agent: (url) => get(url, new (moduleFor(url).Agent)({ keepAlive: true })),
  async fetch(url) {
    const response = await fetch(url, { headers });
    return [response.status, await response.text()];
  },
  async axios(url) {
    const response = await require("axios").get(url, { headers, responseType: "text" });
    return [response.status, response.data];
  },
  async http2(url) {
    const session = http2.connect(url);
    const stream = session.request({ ":path": new URL(url).pathname, ...headers });
    const [head] = await once(stream, "response");
    return [head[":status"], await text(stream).finally(() => session.close())];
  },
};

(async () => {
  for (const url of urls) {
    const [status, body] = await libraries[library](url);
    console.log(`${body}\nstatus ${status}`);
  }
})();
