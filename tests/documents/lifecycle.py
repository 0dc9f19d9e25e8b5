"""Takes one collection through create, retrieve, list and a page of two, in an account of its own."""

from dataclasses import replace
from urllib.parse import urlsplit

from calls import Call, text, valid
from document import PLACEHOLDER, Object, Operation
from generate import Generator
from recognise import Record, arrays, leaves, marked, plausible_ids
from routes import Collection, locate, page_size, shape
from served import Reply, Server


class Failed(Exception):
    def __init__(self, step: str, call: Call, cause: object) -> None:
        super().__init__(f"{step}: {cause} <- {call}")


class NoParent(Exception):
    """The document has no way to create a record that the path names."""


class Lifecycle:
    def __init__(self, server: Server, collections: dict[str, Collection], path: str, account: str) -> None:
        self.server, self.collections, self.path, self.account = server, collections, path, account
        self.collection = collections[path]
        self.generator = Generator(server.requests, path)
        self.ids: tuple[str, ...] = ()  # The parents', then the first record's once it is made.

    def run(self) -> None:
        """Raises Failed, NoParent or NoValue unless the collection passes."""
        self._make_parents()
        parents, listing = self.ids, self.collection.listing
        call, marker = self._new(self.collection, parents, {})
        # A required filter takes the value that the record is made with.
        sent = dict(leaves(call.body)) | call.arguments
        query = self._call(listing, parents, sent) if listing else None
        before = self.server.send(query) if query else None
        record = self._create("create", self.collection, call, marker)
        try:
            self._retrieve(record)
        finally:
            self.ids += tuple(record.ids[:1])
        array = self._list(query, record, before) if query and before else None
        for _ in range(2):
            call, marker = self._new(self.collection, parents, query.arguments if query else {})
            other = self._create("create again", self.collection, call, marker)
            if record.ids and record.ids == other.ids:
                raise Failed("create again", call, f"the id {record.ids[0]} is used twice")
        if query and (size := page_size(self.server.requests, query.operation)):
            query = replace(query, arguments=query.arguments | {size: 2})
            if (count := len(dict(arrays(self._expect("page", query).value)).get(array or "", []))) != 2:
                raise Failed("page", query, f"{count} of 3 records in {array}")

    def _make_parents(self) -> None:
        create, pieces = self.collection.create, self.path.split("{}")
        schemas = {one["name"]: one["schema"] for one in create.parameters if one["in"] == "path"}
        for index, name in enumerate(PLACEHOLDER.findall(create.path)):
            if parent := self.collections.get(shape("{}".join(pieces[: index + 1]))):
                record = self._create("parent", parent, *self._new(parent, self.ids, {}))
                if not record.ids:
                    raise Failed("parent", record.call, "the reply has no id")
                if parent.retrieve:
                    self._find(parent.retrieve, record)
                self.ids += (record.ids[0],)
            elif self.server.requests.variants(schemas[name])[0].get("enum"):
                self.ids += (text(self.generator.value(schemas[name], name)),)
            else:
                raise NoParent(name)

    def _call(self, operation: Operation, ids: tuple[str, ...], pinned: Object) -> Call:
        return valid(self.generator, operation, self.account, ids, pinned)

    def _new(self, collection: Collection, ids: tuple[str, ...], pinned: Object) -> tuple[Call, str | None]:
        """A create, and its marker if it could take one."""
        marker = f"mark{self.generator.word(6)}"
        call = self._call(collection.create, ids, marked(self.server.replies, collection, marker) | pinned)
        return call, marker if marker in text(call.body) else None

    def _expect(self, step: str, call: Call, reply: Reply | None = None) -> Reply:
        """A successful reply that fits its schema. A parent's need not fit, which its own collection checks."""
        reply = reply or self.server.send(call)
        if not reply.ok:
            raise Failed(step, call, reply)
        if step != "parent" and (misfit := self.server.judge(call, reply)[1]):
            raise Failed(f"{step} schema", call, misfit)
        return reply

    def _create(self, step: str, collection: Collection, call: Call, marker: str | None) -> Record:
        reply = self._expect(step, call)
        ids, location = plausible_ids(collection, reply.value), urlsplit(reply.location).path
        if location and not ids:
            return Record(call, [shape(location).rpartition("/")[2]], marker, location)
        ids += [shape(location).rpartition("/")[2]] if location else []
        # A reply with no id at all leaves the one that the client chose.
        return Record(call, ids or plausible_ids(collection, call.body), marker, "")

    def _find(self, retrieve: Operation, record: Record) -> tuple[Call, Reply]:
        """Tries each plausible id, and puts the one that works first."""
        tried = []
        for one in record.ids:
            call = self._call(retrieve, (*record.call.ids, one), record.call.arguments)
            tried.append((call, self.server.send(call)))
            if tried[-1][1].ok:
                record.ids.sort(key=one.__ne__)
                return tried[-1]
        return tried[0]

    def _retrieve(self, record: Record) -> None:
        retrieve = self.collection.retrieve
        if record.location and (found := locate(self.server.document, record.location)):
            call = self._call(*found, record.call.arguments)
            reply = self._expect("retrieve", call)
        elif not retrieve:
            return
        elif not record.ids:
            raise Failed("retrieve", record.call, "the create's reply has no id")
        else:
            call, reply = self._find(retrieve, record)
            self._expect("retrieve", call, reply)
        # The marker was chosen by this collection's retrieve, and another route need not declare its field.
        if record.marker and call.operation is retrieve:
            if not record.has_marker(reply.value):
                raise Failed("retrieve", call, f"{record.marker} is not in {reply}")
        elif call.operation.success()[1] and not record.is_in(reply.value):
            raise Failed("retrieve", call, f"{record.ids[0]} is not in {reply}")

    def _list(self, query: Call, record: Record, before: Reply) -> str:
        """The path of the array that gained the record. One with neither id nor marker shows by the array's length."""
        reply, earlier = self._expect("list", query), dict(arrays(before.value))
        for path, items in arrays(reply.value):
            if len(items) > len(earlier.get(path, [])) and (record.is_in(items) or not (record.ids or record.marker)):
                return path
        raise Failed("list", query, f"{record.marker or next(iter(record.ids), 'a record')} was not added to {reply}")
