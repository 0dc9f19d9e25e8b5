// Headless Chromium, which resolves no name and so reaches only 127.0.0.1. It closes after the file's tests.

import { execSync } from "node:child_process";
import { after } from "node:test";
import { chromium } from "playwright-core";

export const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM || execSync("command -v chromium").toString().trim(),
  args: ["--disable-quic", "--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
});
after(() => browser.close());
