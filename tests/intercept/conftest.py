import contextlib
import http.server
import json
import os
import socket
import ssl
import subprocess
import threading

import pytest
from support import BINARY, Run, certificate, clean_environment


@pytest.fixture(scope="session", autouse=True)
def only_loopback():
    """Stops everything, however pytest was started, if a call that is not caught could leave the machine."""
    interfaces = [name for _, name in socket.if_nameindex()]
    if interfaces != ["lo"] or "PAYDOUBLE_BIN" not in os.environ:
        pytest.exit(f"use tests/intercept/run: lo must be the only interface, and here there are {interfaces}", 1)


@pytest.fixture
def intercept(tmp_path):
    """Runs a command under --intercept. Keywords other than `options` are variables that the user had set."""

    def run(*command, options=(), **variables):
        report = tmp_path / "report.json"
        report.unlink(missing_ok=True)
        ended = subprocess.run(
            [BINARY, "run", "--intercept", "--log", "text", "--report", report, *options, "--", *command],
            env=clean_environment(**variables),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=120,
        )
        print(ended.stdout, ended.stderr)
        return Run(
            ended.returncode, ended.stdout, ended.stderr, json.loads(report.read_text()) if report.exists() else None
        )

    return run


@pytest.fixture
def serve():
    """Starts a sandbox that outlives one command, and returns its URL."""
    with contextlib.ExitStack() as stack:

        def start(*options):
            command = [BINARY, "--quiet", *options]
            server = subprocess.Popen(command, env=clean_environment(), stdout=subprocess.PIPE, text=True)
            stack.enter_context(server)
            stack.callback(server.terminate)
            return server.stdout.readline().split()[-1]

        yield start


class Own(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Length", "3")
        self.end_headers()
        self.wfile.write(b"own")

    def log_message(self, *_):
        pass


@pytest.fixture
def own_server():
    """Starts a server of the user's, which answers "own", and returns its port. With a certificate it is HTTPS."""
    with contextlib.ExitStack() as stack:

        def start(address="127.0.0.1", certified=None):
            class Server(http.server.ThreadingHTTPServer):
                address_family = socket.AF_INET6 if ":" in address else socket.AF_INET

            if ":" in address and not os.path.exists("/proc/net/if_inet6"):
                pytest.skip("there is no IPv6")
            server = stack.enter_context(Server((address, 0), Own))
            if certified:
                context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
                context.load_cert_chain(*certified)
                server.socket = context.wrap_socket(server.socket, server_side=True)
            threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
            stack.callback(server.shutdown)
            return server.server_port

        yield start


@pytest.fixture
def own_https(own_server, tmp_path):
    """The URL of an HTTPS server of the user's, and the file that a client must trust to reach it."""
    certified = certificate(tmp_path / "own", "DNS:localhost")
    return f"https://localhost:{own_server(certified=certified)}/", certified[0]
