"""Spoils values, bodies and requests."""

import gzip
import zlib
from dataclasses import replace
from random import Random
from typing import Any

from documents import Again
from wire import Request

import values

SPLINTERS = [
    *(bytes([byte]) for byte in b"\"\\{}[],: \n\t\x00\xff\xc3-.e0&=%#*!'|>"),
    *[b"\xc3\xa9", b"\xf0\x9f\x98\x80", b"\\u", b"\r\n", b"//", b"[]"],
]
CONTENT_TYPES = [
    *["application/json", "application/json; charset=utf-8", "APPLICATION/JSON", "application/vnd.api+json", ""],
    *["application/json; charset=utf-16", "application/x-www-form-urlencoded", "text/plain", "image/png"],
    *["multipart/form-data", "multipart/form-data; boundary=other", "application/pdf"],
]
HEADERS = [
    *[("Origin", origin) for origin in ["http://localhost:4000", "http://localhost:3000", "https://a.invalid", "null"]],
    *[("Omise-Version", version) for version in ["2019-05-29", "2017-11-02", "1999-01-01"]],
    *[("Sec-Fetch-Site", "cross-site"), ("Sandbox-Audit", "off"), ("User-Agent", "zo\u00eb/1.0"), ("Cookie", "s=1")],
    *[("Accept", "text/html"), ("Accept-Encoding", "gzip"), ("X-Request-Id", "mine"), ("Connection", "close")],
    *[("X-Note", "4242 4242 4242 4242"), ("X-Password", "hunter2"), ("X-Api-Key", "sk_sandbox_bob")],
    *[("Content-Encoding", coding) for coding in ["identity", "gzip", "br", "zstd", "compress"]],
]
QUERIES = "x=1 limit=1&limit=2 a[b]=1&a=2 a[]=1&a[][b]=2 %ff=%00 = && expand=true cvv=987 q=4242424242424242".split()


def value(original: Any, rng: Random) -> Any:
    """A copy with one to three changes, each at any depth."""
    for _ in range(rng.choice([1, 1, 1, 2, 3])):
        original = values.odd(rng) if rng.random() < 0.02 else _change(original, rng)
    return original


def _change(node: Any, rng: Random) -> Any:
    if node and isinstance(node, list):
        at = rng.randrange(len(node))
        instead = rng.choices([[_change(node[at], rng)], [], [node[at]] * 2, [values.odd(rng)]], [12, 1, 1, 1])[0]
        return node[:at] + instead + node[at + 1 :]
    if not isinstance(node, dict):
        is_number = isinstance(node, int) and rng.random() < 0.6
        return rng.choice([values.number(rng), str(node)]) if is_number else values.odd(rng)
    if not node:
        return {values.name(rng): values.odd(rng)}
    key, roll = rng.choice(list(node)), rng.random()
    if roll < (0.85 if isinstance(node[key], dict | list) else 0.5):
        return {**node, key: _change(node[key], rng)}
    return rng.choice(
        [
            {other: item for other, item in node.items() if other is not key},
            {**node, values.name(rng): values.odd(rng)},
            {**node, Again(key): rng.choice([node[key], values.odd(rng)])},
            {**node, key: rng.choice([None, "", values.odd(rng)])},
        ]
    )


def shuffled(node: Any, rng: Random) -> Any:
    if not isinstance(node, dict):
        return node
    return {key: shuffled(node[key], rng) for key in rng.sample(list(node), len(node))}


def body(original: bytes, rng: Random) -> bytes:
    """Broken at a random byte, or wrapped in something."""
    at, splinter = rng.randrange(len(original) + 1), rng.choice(SPLINTERS)
    start, end = original[:at], original[at:]
    broken = [start, start + end[1:], start + splinter + end, start + splinter + end[1:]]
    wrapped = [b"", b" \n", b"\xef\xbb\xbf" + original, original + splinter, original * 2, b"[" * 5000 + original]
    return rng.choice(broken if rng.random() < 0.8 else [*wrapped, original.decode(errors="replace").encode("utf-16")])


def headers(request: Request, rng: Random) -> Request:
    """The same route, with other headers or another framing."""
    roll, sent = rng.random(), request.headers
    if roll < 0.5:
        return replace(request, headers=[*sent, rng.choice(HEADERS)])
    if roll < 0.7:
        kind = rng.choice(CONTENT_TYPES)
        others = [header for header in sent if header[0] != "Content-Type"]
        return replace(request, headers=others + [("Content-Type", kind)] * bool(kind))
    if roll < 0.8 and sent:
        return replace(request, headers=[*sent, rng.choice(sent)])
    if roll < 0.9:
        return replace(request, chunked=True)
    coding, packed = rng.choice(
        [("gzip", gzip.compress(request.body, mtime=0)), ("deflate", zlib.compress(request.body))]
    )
    return replace(request, headers=[*sent, ("Content-Encoding", coding)], body=packed[: rng.choice([None, None, -3])])


def route(request: Request, rng: Random) -> Request:
    """Another method, path or query, or a preflight."""
    path, mark, query = request.target.partition("?")
    roll = rng.random()
    if roll < 0.35:
        return replace(request, method=rng.choice("GET HEAD HEAD POST PUT PATCH DELETE OPTIONS PURGE".split()))
    if roll < 0.5:
        asked = [("Access-Control-Request-Method", request.method), ("Access-Control-Request-Headers", "authorization")]
        return Request("OPTIONS", request.target, [rng.choice(HEADERS[:5]), *asked[: rng.choice([1, 2])]])
    if roll < 0.65:
        return replace(request, target=request.target + ("&" if mark else "?") + rng.choice(QUERIES))
    near = [path + "/", path.replace("/", "//"), path + "/nope", path + "%20", path.upper(), path + "/4242424242424242"]
    far = ["/", "/chains", "/v1/quotes", "/v2/transfer", "/omise", "/daya/v1/x", "/favicon.ico", "/_sandbox/v1/x"]
    return replace(request, target=rng.choice(near + far) + mark + query)
