"""Makes small values that fit a request's schema: required fields only, to a bounded depth."""

import math
import string
from collections.abc import Iterator
from contextlib import suppress
from random import Random
from typing import Any
from uuid import UUID

from document import Object, as_list, as_object
from fit import Schemas, compiles, kind, limits
from patterns import matching

MAX_DEPTH, MAX_STEPS = 8, 2000
FORMATS = {
    "date": "2030-01-15",
    "date-time": "2030-01-15T10:00:00Z",
    "time": "10:00:00Z",
    "duration": "P1D",
    "email": "{word}@example.com",
    "uri": "https://127.0.0.1/{word}",
    "url": "https://127.0.0.1/{word}",
    "hostname": "localhost",
    "ipv4": "127.0.0.1",
    "ipv6": "::1",
    "uuid": "{uuid}",
    "byte": "c3dlZXA=",
    "decimal": "100",
    "int32": "100",
    "int64": "100",
    "currency": "usd",
}


class NoValue(Exception):
    """Nothing that was tried fits the schema."""


class Generator:
    def __init__(self, schemas: Schemas, seed: str) -> None:
        self.schemas, self.random, self._steps = schemas, Random(seed), 0

    def word(self, length: int = 10) -> str:
        return "".join(self.random.choices(string.ascii_lowercase, k=length))

    def value(self, schema: Any, name: str = "", pinned: Any = None, depth: int = 0) -> Any:
        """`pinned` is used where it fits. For an object, it has values for some fields, required or not."""
        self._steps = self._steps + 1 if depth else 0
        if depth > MAX_DEPTH or self._steps > MAX_STEPS:
            raise NoValue(f"{name}: required fields nest too deeply")
        cause = None
        for variant in self.schemas.variants(schema):
            try:
                for candidate in self._candidates(variant, name, pinned, depth):
                    if (cause := self.schemas.misfit(schema, candidate)) is None:
                        return candidate
            except NoValue as error:
                cause = str(error)
        raise NoValue(f"{name} {cause}".strip())

    def _candidates(self, schema: Object, name: str, pinned: Any, depth: int) -> Iterator[Any]:
        bounds = limits(schema)
        if pinned is not None and not isinstance(pinned, dict):
            yield pinned
        if "const" in schema:
            yield schema["const"]
        yield from sorted(as_list(schema.get("enum")), key=lambda one: one in (None, ""))
        match kind(schema) or ("object" if schema.get("required") or not name else "string"):
            case "object":
                yield self._object(schema, as_object(pinned), depth)
            case "array":
                with suppress(NoValue):
                    count = max(1, int(bounds.get("minItems", 1)))
                    yield [self.value(schema.get("items"), name, pinned, depth + 1) for _ in range(count)]
                yield []
            case "boolean":
                yield False
            case "integer" | "number":
                low = bounds.get("exclusiveMinimum") or bounds.get("minimum", 0)
                high = bounds.get("exclusiveMaximum") or bounds.get("maximum", 0)
                step = bounds.get("multipleOf") or 1
                yield from (100, 1, math.ceil(low / step) * step, math.floor(low) + 1, high, high - 1, (low + high) / 2)
            case _:
                yield from self._strings(schema, name, bounds)
        yield from (schema[key] for key in ("example", "default") if key in schema)
        yield from as_list(schema.get("examples"))

    def _object(self, schema: Object, pinned: Object, depth: int) -> Object:
        fields, others = as_object(schema.get("properties")), schema.get("additionalProperties")
        names = dict.fromkeys(self.schemas.required(schema) + [name for name in pinned if name in fields])
        made = {name: self.value(fields.get(name, others), name, pinned.get(name), depth + 1) for name in names}
        # A form cannot carry an empty object, so a nested one gets a field.
        least = max(limits(schema).get("minProperties", 0), 1 if depth else 0)
        for name in fields or ([] if others is False else ["key"]):
            if len(made) < least and name not in made and self.schemas.required(schema | {"required": [name]}):
                with suppress(NoValue):
                    made[name] = self.value(fields.get(name, others), name, None, depth + 1)
        return made

    def _strings(self, schema: Object, name: str, bounds: Object) -> Iterator[str]:
        """Random where it can be, because any string may be an id, an idempotency key or a unique field."""
        length = int(min(max(10, bounds.get("minLength", 0)), bounds.get("maxLength", math.inf)))
        hint = next((one for one in ("email", "url", "currency") if name.lower().endswith(one)), "")
        if template := FORMATS.get(str(schema.get("format", hint))):
            yield template.format(word=self.word(), uuid=UUID(int=self.random.getrandbits(128), version=4))
        yield self.word(length)
        if compiles(schema.get("pattern")):
            yield from (matching(schema["pattern"], repeats, self.random) for repeats in (length, 4, 2, 1, 0))
