import { spawn } from "node:child_process";
import { once } from "node:events";

/** Starts the binary on a free port. */
export async function serve(...options) {
  const port = options.includes("--port") ? [] : ["--port", "0"];
  const server = spawn("paydouble", [...port, "--quiet", ...options], { stdio: ["ignore", "pipe", "inherit"] });
  const [banner] = await once(server.stdout, "data");
  const url = String(banner).split("\n")[0].split(" ").at(-1);
  const exited = once(server, "exit");
  return {
    url,
    port: Number(new URL(url).port),
    stop: () => (server.kill(), exited),
    async call(method, path, body, headers = {}) {
      const response = await fetch(url + path, { method, body: JSON.stringify(body), headers: { "Content-Type": "application/json", ...headers } });
      return response.json();
    },
  };
}
