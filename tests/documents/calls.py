"""Builds an operation's HTTP request, valid or junk."""

import json
from base64 import b64encode
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any
from urllib.parse import quote, urlencode

from document import FORM, JSON, MULTIPART, PLACEHOLDER, Object, Operation, as_object, is_json
from fit import Schemas, kind
from generate import Generator

BOUNDARY = "sweep-boundary"


@dataclass(frozen=True)
class Call:
    operation: Operation
    account: str
    ids: tuple[str, ...]  # One for each placeholder of the path.
    arguments: Object  # The other parameters, by name.
    body: Any = None  # Bytes are sent as they are.

    def __str__(self) -> str:
        body = "" if self.body is None else f" {self.body!r:.100}"
        return f"{self.operation.method} {self.target()}{body}"

    def target(self) -> str:
        ids = iter(self.ids)
        path = PLACEHOLDER.sub(lambda _: next(ids).replace("/", "%2F"), self.operation.path).partition("#")[0]
        query = urlencode(self._placed("query"))
        return quote(path, safe="/%:@?=&,") + ("&" if "?" in path else "?") * bool(query) + query

    def encode(self, schemas: Schemas) -> tuple[dict[str, str], bytes | None]:
        """The headers and the body."""
        headers = {name.title(): value for name, value in self._placed("header")}
        headers["Accept"] = self.operation.success()[0]
        if cookies := self._placed("cookie"):
            headers["Cookie"] = "; ".join(map("=".join, cookies))
        if (media := self.operation.media) is None:
            return headers, None
        media = JSON if "*" in media and is_json(media) else media
        headers["Content-Type"] = f"{MULTIPART}; boundary={BOUNDARY}" if media.startswith(MULTIPART) else media
        if isinstance(self.body, bytes):
            return headers, self.body
        if not media.startswith((FORM, MULTIPART)):
            return headers, (json.dumps(self.body) if is_json(media) else text(self.body)).encode()
        styles, fields = as_object(self.operation.body.get("encoding")), as_object(self.body)
        if media.startswith(FORM):
            pairs = [pair for name in fields for pair in bracketed(name, fields[name], styles.get(name))]
            return headers, urlencode(pairs).encode()
        declared, parts = schemas.fields(self.operation.body.get("schema")), ""
        for name, value in fields.items():
            field = schemas.variants(declared.get(name))[0]
            is_file = field.get("format") == "binary" or field.get("type") == "file" or "contentMediaType" in field
            extra = '; filename="sweep.txt"\r\nContent-Type: text/plain' if is_file else ""
            for key, content in bracketed(name, value, styles.get(name)):
                parts += f'--{BOUNDARY}\r\nContent-Disposition: form-data; name="{key}"{extra}\r\n\r\n{content}\r\n'
        return headers, f"{parts}--{BOUNDARY}--\r\n".encode()

    def _placed(self, place: str) -> list[tuple[str, str]]:
        """The parameters and credentials that go in the query, the headers or the cookies."""
        key = f"sk_test_{self.account}"
        credentials: dict[str, str] = {}
        for scheme in self.operation.security:
            if scheme.get("type") == "apiKey":
                credentials |= {scheme.get("name", ""): key} if scheme.get("in") == place else {}
            elif place == "header":
                is_basic = str(scheme.get("scheme", scheme.get("type"))).lower() == "basic"
                basic = b64encode(f"{key}:".encode()).decode()
                credentials["Authorization"] = f"Basic {basic}" if is_basic else f"Bearer {key}"
        given = [one for one in self.operation.parameters if one["in"] == place and one["name"] in self.arguments]
        pairs = [pair for one in given for pair in bracketed(one["name"], self.arguments[one["name"]], one)]
        return [pair for pair in pairs if pair[0] not in credentials] + list(credentials.items())


def text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def bracketed(name: str, value: Any, encoding: Any) -> Iterator[tuple[str, str]]:
    """`a[b][0]=c`. An array of scalars at the top repeats its name, unless its style is `deepObject`."""
    if isinstance(value, dict | list):
        indexed = isinstance(value, dict) or as_object(encoding).get("style") == "deepObject"
        for key, one in value.items() if isinstance(value, dict) else enumerate(value):
            nested = indexed or isinstance(one, dict | list)
            yield from bracketed(f"{name}[{key}]" if nested else name, one, {"style": "deepObject"})
    else:
        yield name, "" if value is None else text(value)


def valid(generator: Generator, operation: Operation, account: str, ids: tuple[str, ...], pinned: Object) -> Call:
    """Makes up the ids beyond those given. `pinned` has values for parameters and for fields of the body."""
    in_path = {one["name"]: one["schema"] for one in operation.parameters if one["in"] == "path"}
    ids += tuple(text(generator.value(in_path[name], name)) for name in PLACEHOLDER.findall(operation.path)[len(ids) :])
    arguments = {
        one["name"]: generator.value(one["schema"], one["name"], pinned.get(one["name"]))
        for one in operation.parameters
        if one["in"] != "path" and one.get("required")
    }
    body = generator.value(operation.body.get("schema"), pinned=pinned) if operation.media else None
    return Call(operation, account, ids, arguments, body)


def junk(schemas: Schemas, call: Call) -> Iterator[Call]:
    """Each spoils one part of the call, so that the refusal of another part does not hide it."""

    def wrong(schema: Any) -> Any:
        return {"junk": [None, -1e99]} if kind(schemas.variants(schema)[0]) in ("string", None) else "junk \u2603"

    if call.ids:
        yield replace(call, ids=("-1 \u2603%00",) * len(call.ids))
    if query := {one["name"]: wrong(one["schema"]) for one in call.operation.parameters if one["in"] == "query"}:
        yield replace(call, arguments=call.arguments | query)
    if call.operation.media:
        fields = schemas.fields(call.operation.body.get("schema"))
        for body in ({name: wrong(one) for name, one in fields.items()} or 7, b'{"junk": [%zz\xff', b""):
            yield replace(call, body=body)
    elif not call.ids and not query:
        yield replace(call, arguments={})
