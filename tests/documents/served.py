"""Runs the binary on one document, and talks to it on loopback over one kept-alive connection."""

import json
import os
import re
import select
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import Any

from calls import Call
from document import Document, is_json
from fit import Schemas

MOUNT, PATIENCE_SECONDS = "/api", 20
NOT_JSON = object()


class Stopped(Exception):
    """The server did not start, or has ended."""


@dataclass
class Reply:
    status: int  # 0 for a dropped connection.
    text: str
    value: Any = NOT_JSON
    media: str = ""
    location: str = ""

    def __str__(self) -> str:
        return f"{self.status or 'dropped:'} {' '.join(self.text.split()):.200}"

    @property
    def ok(self) -> bool:
        return 200 <= self.status < 300


class Server:
    def __init__(self, document: Document, port: int) -> None:
        self.document = document
        self.requests, self.replies = Schemas(document, "readOnly"), Schemas(document, "writeOnly")
        self.connection = HTTPConnection("127.0.0.1", port, timeout=PATIENCE_SECONDS)
        self.crashes: list[str] = []
        self.largest = 0

    def send(self, call: Call) -> Reply:
        headers, body = call.encode(self.requests)
        try:
            self.connection.request(call.operation.method, MOUNT + self.document.base + call.target(), body, headers)
            response = self.connection.getresponse()
            data = response.read()
        except ConnectionRefusedError:
            raise Stopped(f"the server ended: {self.crashes[-1] if self.crashes else 'no request failed'}") from None
        except (OSError, HTTPException) as error:
            self.connection.close()
            reply = Reply(0, repr(error))
        else:
            self.largest = max(self.largest, len(data))
            media, location = response.headers.get_content_type(), response.getheader("Location", "")
            reply = Reply(response.status, data.decode(errors="replace"), _parse(data), media, location)
        if not 0 < reply.status < 500:
            self.crashes.append(f"{call}: {reply}")
        return reply

    def judge(self, call: Call, reply: Reply) -> tuple[bool, str | None]:
        """Whether the document says what this reply should be, and why it is not that."""
        declared, statuses = call.operation.replies, [str(reply.status), f"{reply.status // 100}XX"]
        if reply.ok and not declared.keys() & statuses and any(status.startswith("2") for status in declared):
            return True, f"status {reply.status} is not declared"
        content = next((declared[status] for status in [*statuses, "DEFAULT"] if status in declared), {})
        media = reply.media if reply.media in content else next(filter(is_json, content), "")
        if not is_json(media) or not content[media] or reply.status == 204 or call.operation.method == "HEAD":
            return False, None
        if reply.value is NOT_JSON:
            return True, f"not JSON: {reply}"
        return True, self.replies.misfit(content[media], reply.value)


def _parse(data: bytes) -> Any:
    try:
        return json.loads(data)
    except ValueError:
        return NOT_JSON


@contextmanager
def serve(binary: Path, file: Path, document: Document) -> Iterator[Server]:
    command = [str(binary.absolute()), "--port", "0", "--quiet", "--spec", f"{MOUNT[1:]}={file}"]
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PAYDOUBLE_")}
    with (
        tempfile.TemporaryFile() as stderr,
        subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=stderr) as process,
    ):
        try:
            assert process.stdout is not None
            spoke = select.select([process.stdout], [], [], PATIENCE_SECONDS)[0]
            if not (ready := re.search(rb":(\d+)\s*$", process.stdout.readline() if spoke else b"")):
                stderr.seek(0)
                raise Stopped(f"did not start: {' '.join(stderr.read().decode(errors='replace').split()):.300}")
            yield Server(document, int(ready[1]))
        finally:
            process.kill()
