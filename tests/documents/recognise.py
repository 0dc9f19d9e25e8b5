"""Recognises a record in a reply, by its id or by a marker that was put in its create."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from calls import Call
from document import PLACEHOLDER, Object, as_object
from fit import Schemas, kind
from routes import ASIDE, Collection, item_schema, letters, record_fields, wrapper

ID = re.compile(r"(id|token|code|key|reference|ref|number|slug|handle)$")
PROSE = re.compile(r"(name|description|title|label|notes?|memo|comment)$")
MEANINGFUL = re.compile(r"currency|country|date|time|at$|url|type|status|state|password|secret|object|phone|email")


@dataclass
class Record:
    call: Call
    ids: list[str]  # The likeliest first.
    marker: str | None
    location: str

    def is_in(self, value: Any) -> bool:
        return self.has_marker(value) or self.has_id(value)

    def has_marker(self, value: Any) -> bool:
        return self.marker is not None and any(one == self.marker for _, one in leaves(value))

    def has_id(self, value: Any) -> bool:
        """A short id could be any number, so it counts only in a field that is named like an id."""
        return any(
            str(one).rpartition("/")[2] == own and (len(own) > 6 or ID.search(letters(name)))
            for own in self.ids[:1]
            for name, one in leaves(value)
        )


def leaves(value: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for key, one in value.items():
            yield from leaves(one, key)
    elif isinstance(value, list):
        for one in value:
            yield from leaves(one, name)
    else:
        yield name, value


def arrays(value: Any, path: str = "$") -> Iterator[tuple[str, list[Any]]]:
    """The outermost arrays, each with its path."""
    if isinstance(value, list):
        yield path, value
    for name, one in as_object(value).items():
        if not ASIDE.fullmatch(name):
            yield from arrays(one, f"{path}.{name}")


def plausible_ids(collection: Collection, value: Any) -> list[str]:
    """The field that the retrieve's placeholder names, `id`, one named for the collection, then others like an id."""
    outer = as_object(value[0] if isinstance(value, list) and value else value)
    objects = [name for name, one in outer.items() if isinstance(one, dict) and not ASIDE.fullmatch(name)]
    inside = wrapper(list(outer), objects, collection.noun)
    placeholder = letters(PLACEHOLDER.findall(collection.retrieve.path)[-1]) if collection.retrieve else "id"
    for holder in [outer[inside]] if inside else [outer, *(outer[name] for name in objects)]:
        fields = {letters(name): str(one) for name, one in holder.items() if type(one) in (str, int) and one != ""}
        names = [name for name in fields if name == placeholder or ID.search(name)]
        names.sort(key=lambda name: (name != placeholder, name != "id", collection.noun not in name))
        if not collection.retrieve:  # No request can confirm a guess, and another record's id would mislead.
            names = [name for name in names if collection.noun in name or name in ("id", "uuid", "token", "key")]
        if names:
            return list(dict.fromkeys(fields[name] for name in names))[:5]
    return []


def marked(schemas: Schemas, collection: Collection, marker: str) -> Object:
    """The marker in a plain string field that the request shares with the retrieve, or else the list's items."""

    def is_plain(schema: Any) -> bool:
        variants = [one for one in schemas.variants(schema) if one.get("type") != "null"]
        special = any(one.get(key) for one in variants for key in ("format", "writeOnly"))
        return not special and all(kind(one) == "string" for one in variants) and not schemas.misfit(schema, marker)

    if collection.retrieve:
        shown = collection.retrieve.success()[1]
    else:
        shown = item_schema(schemas, collection.listing.success()[1]) if collection.listing else None
    body = collection.create.body.get("schema")
    inside, sent = record_fields(schemas, body, collection.noun)
    around, kept = record_fields(schemas, shown, collection.noun)
    if inside and inside != around and len(schemas.fields(body)) > 2:  # It is one field among many, and no wrapper.
        inside, sent = None, schemas.fields(body)
    names = [
        name
        for name in sent
        if name in kept and is_plain(sent[name]) and is_plain(kept[name])
        if not schemas.variants(sent[name])[0].get("readOnly")
        if not ID.search(letters(name)) and not MEANINGFUL.search(letters(name))
    ]
    if not names:
        return {}
    name = min(names, key=lambda name: (name != "name", not PROSE.search(letters(name))))
    return {inside: {name: marker}} if inside else {name: marker}
