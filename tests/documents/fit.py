"""Judges a value by an OpenAPI schema, and shows a schema's fields through `$ref`, `allOf` and its alternatives."""

import re
from collections.abc import Iterator
from typing import Any

from document import Document, Object, as_list, as_object
from jsonschema import Draft202012Validator, validators
from jsonschema.exceptions import best_match

TYPES = ("object", "array", "string", "integer", "number", "boolean", "null")
LIMITS = "minimum maximum minLength maxLength minItems maxItems minProperties maxProperties multipleOf".split()


def compiles(pattern: Any) -> bool:
    try:
        return bool(re.compile(pattern))
    except (re.error, TypeError):
        return False


def types(schema: Object) -> list[str]:
    return [one for one in as_list(schema.get("type")) or [schema.get("type")] if one in TYPES]


def kind(schema: Object) -> str | None:
    """The first type other than null, declared or implied."""
    implied = "object" if "properties" in schema else "array" if "items" in schema else None
    return next((one for one in types(schema) if one != "null"), implied)


def limits(schema: Object) -> Object:
    """The numeric keywords, with a boolean `exclusiveMinimum` or `exclusiveMaximum` turned into its number."""
    found = {key: schema.get(key) for key in LIMITS}
    for key, bound in (("exclusiveMinimum", "minimum"), ("exclusiveMaximum", "maximum")):
        found[key] = schema.get(bound) if schema.get(key) is True else schema.get(key)
    return {key: value for key, value in found.items() if type(value) in (int, float)}


class Schemas:
    """One direction of a document. `excused` marks fields that it may lack: `readOnly` or `writeOnly`."""

    def __init__(self, document: Document, excused: str) -> None:
        self.document, self.excused = document, excused
        self._targets: dict[str, Object] = {}
        self._following: set[tuple[str, int]] = set()
        self._validator = validators.extend(Draft202012Validator, {"$ref": self._follow})  # type: ignore[no-untyped-call]

    def misfit(self, schema: Any, value: Any) -> str | None:
        """Where and why the value does not fit, or None."""
        error = best_match(self._validator(self._standard(schema)).iter_errors(value))  # type: ignore[no-untyped-call]
        if error is None:
            return None
        message = error.message if len(error.message) <= 120 else f"{error.message[:50]}…{error.message[-70:]}"
        return f"{error.json_path}: {message}"

    def variants(self, schema: Any, trail: tuple[int, ...] = ()) -> list[Object]:
        """The schema as flat alternatives, with no `$ref`, `allOf`, `oneOf` or `anyOf` at their top."""
        node = as_object(schema)
        if id(node) in trail:
            return [{}]
        trail = (*trail, id(node))
        choices = [[part] for part in as_list(node.get("allOf"))] + [as_list(node.get(k)) for k in ("oneOf", "anyOf")]
        if isinstance(node.get("$ref"), str):
            choices.append([self.document.target(node["$ref"])])
        found = [{key: value for key, value in node.items() if key not in ("$ref", "allOf", "oneOf", "anyOf")}]
        for branches in filter(None, choices):
            options = [one for branch in branches for one in self.variants(branch, trail)]
            found = [_merge(one, option) for one in found for option in options][:32]
        return found

    def fields(self, schema: Any) -> Object:
        """The properties of all the alternatives."""
        found: Object = {}
        for variant in self.variants(schema):
            for name, field in as_object(variant.get("properties")).items():
                found.setdefault(name, field)
        return found

    def required(self, schema: Object) -> list[str]:
        fields = as_object(schema.get("properties"))
        names = dict.fromkeys(map(str, as_list(schema.get("required"))))
        return [name for name in names if not self.variants(fields.get(name))[0].get(self.excused)]

    def _follow(self, validator: Any, reference: str, value: Any, _schema: Any) -> Iterator[Any]:
        """Stands in for jsonschema's `$ref`, so that nothing is fetched and a cycle that consumes no input ends."""
        if reference not in self._targets:
            self._targets[reference] = self._standard(self.document.target(reference))
        if (visit := (reference, id(value))) not in self._following:
            self._following.add(visit)
            errors = list(validator.descend(value, self._targets[reference]))
            self._following.remove(visit)
            yield from errors

    def _standard(self, schema: Any, whole: Any = None) -> Object:
        """Plain JSON Schema, less formats and malformed keywords. `oneOf` is `anyOf`, as vendors' branches overlap.

        `whole` is the schema whose `allOf` holds this one. Any of its parts may excuse a field that this one requires.
        """
        node = as_object(schema)
        nullable = node.get("nullable") is True or node.get("x-nullable") is True
        if "$ref" in node and self.document.version < "3.1":
            node = {"$ref": node["$ref"]}
        out = limits(node) | {key: node[key] for key in ("const", "uniqueItems") if key in node}
        checked = {"$ref": isinstance(node.get("$ref"), str), "pattern": compiles(node.get("pattern"))}
        out |= {key: node[key] for key, usable in (checked | {"enum": as_list(node.get("enum"))}).items() if usable}
        if types(node):
            out["type"] = types(node)
        if "required" in node:
            out["required"] = self.required(node | {"properties": self.fields(whole or node)})
        out["properties"] = {name: self._standard(one) for name, one in as_object(node.get("properties")).items()}
        for key in ("items",) if "patternProperties" in node else ("items", "additionalProperties"):
            if key in node:
                out[key] = False if node[key] is False else self._standard(node[key])
        out["allOf"] = [self._standard(part, whole or node) for part in as_list(node.get("allOf"))]
        for branches in filter(None, (as_list(node.get("oneOf")), as_list(node.get("anyOf")))):
            out["allOf"].append({"anyOf": [self._standard(branch) for branch in branches]})
        return {"if": {"type": "null"}, "else": out} if nullable else out


def _merge(first: Object, second: Object) -> Object:
    merged = second | first
    ours, theirs = as_object(first.get("properties")), as_object(second.get("properties"))
    if ours and theirs:
        both = {name: {"allOf": [theirs[name], ours[name]]} for name in ours if name in theirs}
        merged["properties"] = ours | theirs | both
    merged["required"] = as_list(first.get("required")) + as_list(second.get("required"))
    return merged
