"""Everything that is left out of the comparison, because two runs of one binary differ in it.

1. The `Date` header.
2. In the journal: `started_ms`, `duration_ms`, and `payload_digest` where the entry's request was masked or cut.
3. In the audit: the findings that depend on real time between requests, and so `dropped`. The account `audited`
   has only traffic that leaves no doubt, and loses only `no_backoff` and the milliseconds in a message.
4. The `Content-Length` of the journal and the audit.
5. In a webhook: the real timestamp, and the signature over it, which becomes whether it is right.
6. The same two in the delivery log and a snapshot, and the authority in `ca.pem`.

All of it is done on the bytes. JSON is parsed only to decide, and never written back.
"""

import base64
import hmac
import json
import re

from receiver import SECRET
from wire import Reply, Request

AUDITED = "audited"
HIDDEN = "***"

DATE = re.compile(rb"(?i)(\r\ndate: )[^\r]*")
LENGTH = re.compile(rb"(?i)(\r\ncontent-length: )\d+")
DURATION = re.compile(rb'("(?:started|duration)_ms":)\d+\.\d{1,3}(?=,)')
TEXT = rb'"[^"\\]*(?:\\.[^"\\]*)*"'
DIGEST = re.compile(
    rb'"url":(%s),"headers":\{.*?\},"body":(%s),"body_bytes":(\d+),.*?"payload_digest":(null|"[0-9a-f]{8}")'
    % (TEXT, TEXT)
)
FINDING = re.compile(rb'(?<=[\[,])(?=\{"rule":")|(?=\],"dropped":)')
TIMED = re.compile(
    rb'\{"rule":"(?:no_backoff"|(?:retry_\w+|retried_\w+)","severity":"\w+","account":"(?!%s"))' % AUDITED.encode()
)
TIMESTAMP = re.compile(rb"(?i)(?:timestamp: |signature: t=)(\d{10})\b")

SIGNED = re.compile(rb'("[a-z0-9-]+-(?:signature|timestamp)":")[^"]*')


def reply(request: Request, received: Reply) -> bytes:
    head, body = DATE.sub(rb"\1<date>", received.head), received.body
    route = request.target.partition("?")[0].rstrip("/")
    if received.ok and "/_sandbox/" in route and route.endswith(("/requests", "/audit")):
        head = LENGTH.sub(rb"\1<length>", head)
        body = _journal(body) if route.endswith("/requests") else _audit(body)
    if route.endswith("/ca.pem"):
        head, body = LENGTH.sub(rb"\1<length>", head), body.partition(b"\n")[0]
    return head + b"\r\n\r\n" + SIGNED.sub(rb"\1<signed>", body)


def webhook(head: bytes, body: bytes) -> bytes:
    if timestamp := TIMESTAMP.search(head):
        for name, key in [(b"<signed>", SECRET.encode()), (b"<signed, decoded key>", base64.b64decode(SECRET))]:
            head = head.replace(hmac.new(key, timestamp[1] + b"." + body, "sha256").hexdigest().encode(), name)
        head = re.sub(rb"\b[0-9a-f]{64}\b", b"<signed, another key>", head).replace(timestamp[1], b"<time>")
    return head + b"\r\n" + body


def _journal(body: bytes) -> bytes:
    return DIGEST.sub(_digest, DURATION.sub(rb"\1<ms>", body))


def _digest(entry: re.Match[bytes]) -> bytes:
    url, body = json.loads(entry[1]), json.loads(entry[2])
    is_whole = HIDDEN not in url + body and len(body.encode()) == int(entry[3])
    return entry[0] if is_whole or entry[4] == b"null" else entry[0].removesuffix(entry[4]) + b"<keyed>"


def _audit(body: bytes) -> bytes:
    kept = b"\n".join(part.removesuffix(b",") for part in FINDING.split(body) if not TIMED.match(part))
    return re.sub(rb'(?<="dropped":)\d+|(?<=again after )\d+(?= ms)', b"<n>", kept)
