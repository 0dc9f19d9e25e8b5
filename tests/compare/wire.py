"""HTTP/1.1 on a bare socket, so that what is sent and received is exact."""

import socket
from dataclasses import dataclass

HOST = "localhost:4000"
PATIENCE_SECONDS = 30

Headers = list[tuple[str, str]]


@dataclass(frozen=True)
class Request:
    method: str
    target: str
    headers: Headers
    body: bytes = b""
    chunked: bool = False

    def encode(self) -> bytes:
        headers, body = [("Host", HOST), *self.headers], self.body
        if self.chunked:
            headers.append(("Transfer-Encoding", "chunked"))
            pieces = [body[at : at + 61] for at in range(0, len(body), 61)]
            body = b"".join(b"%x\r\n%s\r\n" % (len(piece), piece) for piece in [*pieces, b""])
        elif body:
            headers.append(("Content-Length", str(len(body))))
        lines = "".join(f"{name}: {value}\r\n" for name, value in headers)
        return f"{self.method} {self.target} HTTP/1.1\r\n{lines}\r\n".encode() + body


@dataclass(frozen=True)
class Reply:
    """`head` is the status line and the headers as they came. Without a reply it says what happened."""

    status: int
    head: bytes
    body: bytes = b""

    @property
    def ok(self) -> bool:
        return 200 <= self.status < 300


class Connection:
    """One connection to a loopback port, opened again whenever the server ends it."""

    def __init__(self, port: int) -> None:
        self.port = port
        self.socket: socket.socket | None = None
        self.buffer = bytearray()

    def exchange(self, request: Request) -> Reply:
        try:
            if self.socket is None:
                self.socket = socket.create_connection(("127.0.0.1", self.port), PATIENCE_SECONDS)
                self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self.socket.sendall(request.encode())
            return self._reply(request.method)
        except OSError as error:
            self.close()
            return Reply(0, f"no reply: {type(error).__name__}".encode())

    def close(self) -> None:
        if self.socket is not None:
            self.socket.close()
        self.socket, self.buffer = None, bytearray()

    def _reply(self, method: str) -> Reply:
        head = self._until(b"\r\n\r\n")
        status, folded = int(head[9:12]), head.lower() + b"\r\n"
        body = bytearray()
        try:
            if method == "HEAD" or status == 204:
                pass
            elif b"\r\ntransfer-encoding: chunked\r\n" in folded:
                while size := int(self._until(b"\r\n"), 16):
                    body += self._take(size + 2)[:-2]
                self._until(b"\r\n")
            else:
                length = folded.partition(b"\r\ncontent-length:")[2].partition(b"\r\n")[0]
                body += self._take(int(length or 0))
        except OSError:
            body += self.buffer + b"<cut off>"
            self.close()
        if b"\r\nconnection: close\r\n" in folded:
            self.close()
        return Reply(status, head, bytes(body))

    def _until(self, mark: bytes) -> bytes:
        while (at := self.buffer.find(mark)) < 0:
            self._receive()
        return self._take(at + len(mark))[:at]

    def _take(self, count: int) -> bytes:
        while len(self.buffer) < count:
            self._receive()
        taken = bytes(self.buffer[:count])
        del self.buffer[:count]
        return taken

    def _receive(self) -> None:
        assert self.socket is not None
        if not (received := self.socket.recv(1 << 16)):
            raise ConnectionAbortedError
        self.buffer += received
