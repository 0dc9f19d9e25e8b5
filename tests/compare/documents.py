"""Writes values as JSON, YAML, forms and multipart, including what no ordinary writer would."""

import json
import re
from collections.abc import Iterator
from random import Random
from typing import Any
from urllib.parse import quote_plus

BOUNDARY = "compare-boundary"


class Raw(str):
    """Text that goes into JSON or YAML as it stands, such as a number with its own digits."""


class Again(str):
    """A key that a dict may hold beside its equal."""

    __hash__ = object.__hash__

    def __eq__(self, other: object) -> bool:
        return self is other


def parse(body: bytes) -> Any:
    """A reply's value, to learn from. Numbers stay text, and what is not JSON is an empty object."""
    try:
        return json.loads(body, parse_int=Raw, parse_float=Raw)
    except ValueError:
        return {}


def utf8(text: str) -> bytes:
    return text.encode(errors="surrogatepass")


def as_json(value: Any, rng: Random) -> bytes:
    comma, colon = rng.choice([(",", ":"), (", ", ": "), (",\n  ", ": "), ("\r\n,\t", " : ")])
    escapes = rng.random() < 0.5

    def write(value: Any) -> str:
        if isinstance(value, Raw):
            return value
        if isinstance(value, dict):
            return "{" + comma.join(write(key) + colon + write(item) for key, item in value.items()) + "}"
        if isinstance(value, list):
            return "[" + comma.join(map(write, value)) + "]"
        return json.dumps(value) if escapes or not isinstance(value, str) else json.encoder.encode_basestring(value)

    return utf8(write(value))


def as_yaml(value: Any, rng: Random) -> bytes:
    def scalar(value: Any) -> str:
        is_plain = isinstance(value, str) and re.fullmatch(r"[\w+][\w@.+/ -]*", value) and rng.random() < 0.7
        return str(value) if is_plain or isinstance(value, Raw) else json.dumps(value, ensure_ascii=False)

    def write(value: Any, indent: str) -> str:
        if value and isinstance(value, dict):
            return "".join(f"\n{indent}{scalar(key)}:{write(item, indent + '  ')}" for key, item in value.items())
        if value and isinstance(value, list):
            return "".join(f"\n{indent}-{write(item, indent + '  ')}" for item in value)
        return " " + scalar(value)

    return utf8(write(value, "").lstrip() + "\n")


def as_form(value: Any, rng: Random) -> bytes:
    safe = rng.choice(["", "[]@"])
    pairs = (f"{quote_plus(utf8(name), safe)}={quote_plus(utf8(text), safe)}" for name, text in _flatten(value, ""))
    return "&".join(pairs).encode()


def as_multipart(value: Any, rng: Random) -> bytes:
    """A field called `file` is sent as one, with a byte for each character."""
    parts = []
    for name, text in _flatten(value, ""):
        head, content = f'--{BOUNDARY}\r\nContent-Disposition: form-data; name="{name}"', utf8(text)
        if name == "file":
            usual = '; filename="scan.png"\r\nContent-Type: image/png'
            others = ['; filename="a.pdf"\r\nContent-Type: application/pdf', '; filename="a.txt"', '; filename=""', ""]
            head += usual if rng.random() < 0.8 else rng.choice(others)
            content = text.encode("latin-1", errors="replace")
        parts.append(utf8(head) + b"\r\n\r\n" + content + b"\r\n")
    return b"".join(parts) + f"--{BOUNDARY}--\r\n".encode()


def _flatten(value: Any, name: str) -> Iterator[tuple[str, str]]:
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _flatten(item, f"{name}[{key}]" if name else key)
    elif isinstance(value, list):
        for item in value:
            yield from _flatten(item, f"{name}[]")
    else:
        yield name, "" if value is None else value if isinstance(value, str) else json.dumps(value)
