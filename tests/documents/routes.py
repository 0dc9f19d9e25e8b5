"""Finds a document's collections, and where their records lie within requests and replies.

A collection is a path with a POST whose last segment is literal, and which has a GET at `path/{id}`, a list, or both.
A list is a GET at the same path whose reply holds an array of objects and is not itself a record: it has no `id`,
and is not an object that the create or the retrieve also uses.
"""

import re
from dataclasses import dataclass
from typing import Any

from document import PLACEHOLDER, Document, Operation
from fit import Schemas, kind

ASIDE = re.compile(r"_?(errors?|warnings?|links|meta|metadata|pagination)", re.I)
PAGE_SIZE = re.compile(r"(page)?(limit|size)|(items|results)?perpage|max(results|items)|count|take|top")


@dataclass
class Collection:
    create: Operation
    retrieve: Operation | None
    listing: Operation | None

    @property
    def noun(self) -> str:
        """The stem of the last segment, which its singular and its plural both contain."""
        return re.sub("(ies|es|s|y)$", "", letters(shape(self.create.path).rpartition("/")[2]))


def letters(name: str) -> str:
    return re.sub("[^a-z0-9]", "", name.lower())


def shape(path: str) -> str:
    """The path without its placeholders' names, a trailing slash or `.json`."""
    return PLACEHOLDER.sub("{}", path).rstrip("/").removesuffix(".json")


def creatable(document: Document, schemas: Schemas) -> dict[str, Collection]:
    """Every POST at a literal segment, by shape. One that cannot be read is no collection, but can be a parent."""
    reads = {shape(one.path): one for one in document.operations if one.method == "GET"}
    found = {}
    for operation in document.operations:
        path = shape(operation.path)
        if operation.method == "POST" and "{" not in path.rpartition("/")[2]:
            retrieve, listing = reads.get(path + "/{}"), reads.get(path)
            records = [operation.body.get("schema"), *(one.success()[1] for one in (operation, retrieve) if one)]
            shown = listing.success()[1] if listing else {}
            is_list = item_schema(schemas, shown) is not None and not (schemas.fields(shown) and shown in records)
            found[path] = Collection(operation, retrieve, listing if is_list else None)
    return found


def item_schema(schemas: Schemas, schema: Any, depth: int = 0) -> Any:
    """The items of the first array of objects, at most two fields down, or None."""
    for variant in schemas.variants(schema):
        if kind(variant) == "array" and any(kind(one) == "object" for one in schemas.variants(variant.get("items"))):
            return variant["items"]
    fields = schemas.fields(schema)
    if depth == 2 or "id" in fields:
        return None
    names = [name for name in fields if not ASIDE.fullmatch(name)]
    objects = [name for name in names if schemas.fields(fields[name])]
    if len(objects) > 2:  # So many objects are a record's parts, and none of them wraps a list.
        names = [name for name in names if name not in objects]
    inner = (item_schema(schemas, fields[name], depth + 1) for name in sorted(names, key=objects.__contains__))
    return next((one for one in inner if one is not None), None)


def wrapper(names: list[str], objects: list[str], noun: str) -> str | None:
    """Which field of an envelope holds the record: `data`, one named for the collection, or the only one."""
    if "id" in names:
        return None
    named = [name for name in objects if name == "data" or re.search(f"{noun}(y|e|s|es)?$", letters(name))]
    others = [name for name in names if not ASIDE.fullmatch(name) and "idempotency" not in name.lower()]
    return min(named, key=len) if named else others[0] if len(others) == 1 and others[0] in objects else None


def record_fields(schemas: Schemas, schema: Any, noun: str) -> tuple[str | None, dict[str, Any]]:
    """The wrapper's name if there is one, and the record's fields. An array stands for its items."""
    fields = schemas.fields(schemas.variants(schema)[0].get("items", schema))
    name = wrapper(list(fields), [name for name, field in fields.items() if schemas.fields(field)], noun)
    return name, schemas.fields(fields[name]) if name else fields


def page_size(schemas: Schemas, listing: Operation) -> str | None:
    """The query parameter that sets a page's size, if it allows 2."""
    for one in listing.parameters:
        if one["in"] == "query" and PAGE_SIZE.fullmatch(letters(one["name"])):
            if any(schemas.misfit(one["schema"], two) is None for two in (2, "2")):
                return str(one["name"])
    return None


def locate(document: Document, path: str) -> tuple[Operation, tuple[str, ...]] | None:
    """The GET whose path matches the end of this one with the most literal text, and its ids."""
    reads = [one for one in document.operations if one.method == "GET" and shape(one.path).endswith("{}")]
    for operation in sorted(reads, key=lambda one: -len(shape(one.path))):
        if found := re.search("([^/]+)".join(map(re.escape, shape(operation.path).split("{}"))) + "$", shape(path)):
            return operation, found.groups()
    return None
