"""The webhook receiver. It answers with the status that a path starts with, as in `/500/any`."""

import re
import socketserver
import threading

# Requests and fixtures hold this in place of the receiver's URL until they have been mutated, so that no
# mutation can aim a webhook at another port.
PLACEHOLDER = "RECEIVER/"
SECRET = "c2lnbmluZyBzZWNyZXQ="


class Receiver(socketserver.TCPServer):
    request_queue_size = 64

    def __init__(self) -> None:
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_address[1]}/"
        self.received: list[tuple[bytes, bytes]] = []
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def aim(self, text: bytes) -> bytes:
        return text.replace(PLACEHOLDER.encode(), self.url.encode())

    def take(self) -> list[tuple[bytes, bytes]]:
        """The heads and bodies since the last call. Only each endpoint's own order is defined."""
        received, self.received = self.received, []
        return sorted(received, key=lambda message: message[0].partition(b"\r\n")[0])


def disarm(snapshot: bytes) -> bytes:
    """Puts the placeholder in place of every loopback URL's origin."""
    return re.sub(rb"http://127\.0\.0\.1:\d+/", PLACEHOLDER.encode(), snapshot)


class Handler(socketserver.StreamRequestHandler):
    server: Receiver
    timeout = 10

    def handle(self) -> None:
        head = b""
        while (line := self.rfile.readline()).strip():
            head += line
        length = re.search(rb"(?i)\ncontent-length: *(\d+)", head)
        self.server.received.append((head, self.rfile.read(int(length[1]) if length else 0)))
        status = re.match(rb"\w+ /([2-5]\d\d)/", head)
        answer = b"HTTP/1.1 %s Status\r\nContent-Length: 0\r\nConnection: close\r\n\r\n"
        self.wfile.write(answer % (status[1] if status else b"200"))
