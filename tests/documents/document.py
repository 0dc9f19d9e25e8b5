"""Reads Swagger 2.0 and OpenAPI 3 into one list of operations."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

import yaml

Object = dict[str, Any]
METHODS = ("get", "head", "options", "post", "put", "patch", "delete")
PLACEHOLDER = re.compile(r"\{([^}]*)\}")
JSON, FORM, MULTIPART = "application/json", "application/x-www-form-urlencoded", "multipart/form-data"


class Loader(yaml.CSafeLoader):
    """Keeps keys, timestamps, `12:30` and YAML 1.1's `yes`, `no`, `on` and `off` as text."""

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        self.flatten_mapping(node)
        return {key.value: self.construct_object(one, deep) for key, one in node.value}  # type: ignore[no-untyped-call]

    def text(self, node: Any) -> Any:
        return node.value

    def boolean(self, node: Any) -> Any:
        return {"true": True, "false": False}.get(node.value.lower(), node.value)

    def integer(self, node: Any) -> Any:
        return int(node.value) if re.fullmatch(r"[-+]?\d+", node.value) else node.value


READERS = {"timestamp": Loader.text, "value": Loader.text, "bool": Loader.boolean, "int": Loader.integer}
for tag, read in READERS.items():
    Loader.add_constructor(f"tag:yaml.org,2002:{tag}", read)  # type: ignore[no-untyped-call]


def as_object(value: Any) -> Object:
    return value if isinstance(value, dict) else {}


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []


def is_json(media: str) -> bool:
    return "json" in media or media == "*/*"


@dataclass
class Operation:
    method: str
    path: str
    parameters: list[Object]  # Each has `name`, `in` and `schema`.
    media: str | None  # None when there is no request body.
    body: Object  # A media type object: `schema`, and perhaps `encoding`.
    replies: dict[str, Object]  # Status, then media type, then schema.
    security: list[Object]  # The schemes that are sent together.

    def __str__(self) -> str:
        return f"{self.method} {self.path}"

    def success(self) -> tuple[str, Any]:
        """The media type and schema of the first successful reply that is JSON."""
        for status in sorted(status for status in self.replies if status.startswith("2")) or ["DEFAULT"]:
            for media, schema in self.replies.get(status, {}).items():
                if is_json(media):
                    return media, schema
        return "*/*", {}


class Document:
    def __init__(self, file: Path) -> None:
        data = file.read_bytes()
        try:
            self.root = as_object(json.loads(data))
        except ValueError:
            self.root = as_object(yaml.load(data, Loader))  # type: ignore[no-untyped-call]
        self.version = str(self.root.get("openapi") or self.root.get("swagger"))
        self.base = self._base_path()
        self.operations = [
            self._operation(method, path, item)
            for path, entry in as_object(self.root.get("paths")).items()
            if path.startswith("/") and (item := self.resolve(entry))
            for method in METHODS
            if isinstance(item.get(method), dict)
        ]

    def target(self, reference: str) -> Object:
        """What a `$ref` names. A remote or dangling one is the empty schema, which anything fits."""
        node: Any = self.root if reference.startswith("#/") else None
        for step in unquote(reference).split("/")[1:]:
            steps = {str(index): one for index, one in enumerate(node)} if isinstance(node, list) else as_object(node)
            node = steps.get(step.replace("~1", "/").replace("~0", "~"))
        return as_object(node)

    def resolve(self, node: Any) -> Object:
        for _ in range(20):
            if not isinstance(as_object(node).get("$ref"), str):
                return as_object(node)
            node = self.target(node["$ref"])
        return {}

    def _base_path(self) -> str:
        server = as_object(next(iter(as_list(self.root.get("servers"))), None))
        defaults = {name: as_object(one).get("default", "") for name, one in as_object(server.get("variables")).items()}
        url = PLACEHOLDER.sub(lambda found: str(defaults.get(found[1], "")), server.get("url", ""))
        path = self.root.get("basePath") or urlsplit(url if "//" in url or url.startswith("/") else f"//{url}").path
        return f"/{path.strip('/')}".rstrip("/")

    def _operation(self, method: str, path: str, item: Object) -> Operation:
        node = item[method]
        declared = map(self.resolve, as_list(item.get("parameters")) + as_list(node.get("parameters")))
        implied = [{"name": name, "in": "path", "type": "string"} for name in PLACEHOLDER.findall(path)]
        unique = {(one["in"], one["name"]): one for one in [*implied, *declared] if "in" in one and "name" in one}
        parameters = [{"schema": self._parameter_schema(one), **one} for one in unique.values()]
        bodies = self._bodies(node, parameters)
        ranked = sorted(bodies, key=lambda media: (not is_json(media), media != FORM, media != MULTIPART))
        media = ranked[0] if ranked and method not in ("get", "head") else None
        replies = {
            status.upper(): self._reply(node, self.resolve(reply))
            for status, reply in as_object(node.get("responses")).items()
        }
        body = as_object(bodies[media]) if media else {}
        parameters = [one for one in parameters if one["in"] not in ("body", "formData")]
        return Operation(method.upper(), path, parameters, media, body, replies, self._security(node))

    def _parameter_schema(self, parameter: Object) -> Any:
        for media in as_object(parameter.get("content")).values():
            return as_object(media).get("schema", {})
        return {key: value for key, value in parameter.items() if key != "required"}

    def _bodies(self, node: Object, parameters: list[Object]) -> Object:
        consumes = as_list(node.get("consumes") or self.root.get("consumes"))
        if fields := [one for one in parameters if one["in"] == "formData"]:
            properties = {one["name"]: one["schema"] for one in fields}
            schema = {"properties": properties, "required": [one["name"] for one in fields if one.get("required")]}
            return {MULTIPART if MULTIPART in consumes else FORM: {"schema": schema}}
        if body := next((one for one in parameters if one["in"] == "body"), None):
            return {media: {"schema": body["schema"]} for media in consumes or [JSON]}
        return as_object(self.resolve(node.get("requestBody")).get("content"))

    def _reply(self, node: Object, reply: Object) -> Object:
        if "schema" in reply:
            return dict.fromkeys(as_list(node.get("produces") or self.root.get("produces")) or [JSON], reply["schema"])
        return {media: as_object(one).get("schema") for media, one in as_object(reply.get("content")).items()}

    def _security(self, node: Object) -> list[Object]:
        """An operation that asks for no credential still gets one, because the credential names the account."""
        components = as_object(self.root.get("components"))
        schemes = as_object(self.root.get("securityDefinitions") or components.get("securitySchemes"))
        for names in [*as_list(node.get("security")), *as_list(self.root.get("security")), list(schemes)[:1]]:
            if found := [self.resolve(schemes[name]) for name in names if name in schemes]:
                return found
        return [{"type": "http", "scheme": "bearer"}]
