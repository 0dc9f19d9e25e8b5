"""The two passes over a served document: its collections, then every operation."""

import re
from collections import Counter
from dataclasses import dataclass, field

from calls import Call, junk, valid
from document import METHODS, PLACEHOLDER, Operation
from generate import Generator, NoValue
from lifecycle import Failed, Lifecycle, NoParent
from routes import creatable, shape
from served import Reply, Server

Made = dict[str, tuple[str, tuple[str, ...]]]  # By the shape of a record's path: its account, and that path's ids.


@dataclass
class Tally:
    counts: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)

    def add(self, name: str, note: object = None) -> None:
        self.counts[name] += 1
        if note is not None:
            self.notes.append(f"[{name}] {note}")


def check_collections(server: Server, only: re.Pattern[str], tally: Tally) -> Made:
    collections, made = creatable(server.document, server.replies), {}
    for number, (path, collection) in enumerate(collections.items()):
        if not (collection.retrieve or collection.listing) or not only.search(collection.create.path):
            continue
        lifecycle = Lifecycle(server, collections, path, f"sweep-{number}")
        try:
            lifecycle.run()
            tally.add("passed")
        except Failed as error:
            tally.add("failed", f"{collection.create.path} {error}")
        except NoParent as error:
            tally.add("no parent", f"{collection.create.path}: nothing creates {{{error}}}")
        except NoValue as error:
            tally.add("no valid create", f"{collection.create.path}: {error}")
        if len(lifecycle.ids) > path.count("{}"):
            made[path + "/{}"] = lifecycle.account, lifecycle.ids
    return made


def check_operations(server: Server, only: re.Pattern[str], tally: Tally, made: Made) -> None:
    """Deletes come last, and children's before their parents', so that the records last as long as they can."""
    chosen = [one for one in server.document.operations if only.search(one.path)]
    for operation in sorted(chosen, key=lambda one: (METHODS.index(one.method.lower()), -one.path.count("/"))):
        tally.add("operations")
        account, ids = _real_ids(operation, made)
        generator = Generator(server.requests, str(operation))
        try:
            call = valid(generator, operation, account, ids, {})
        except NoValue as error:
            tally.add("no valid request", f"{operation}: {error}")
            ids += ("1",) * (len(PLACEHOLDER.findall(operation.path)) - len(ids))
            call = Call(operation, account, ids, {})
        else:
            reply = server.send(call)
            _judge(server, call, reply, tally)
            if reply.status in (400, 422):
                tally.add("refused", f"{reply} <- {call}")
        for spoiled in junk(server.requests, call):
            _judge(server, spoiled, server.send(spoiled), tally)


def _real_ids(operation: Operation, made: Made) -> tuple[str, tuple[str, ...]]:
    """Those of the deepest record that lies on the operation's path."""
    path = shape(operation.path)
    if prefixes := [prefix for prefix in made if path.startswith(prefix)]:
        return made[max(prefixes, key=len)]
    return made.get(path + "/{}", ("sweep-other",))[0], ()


def _judge(server: Server, call: Call, reply: Reply, tally: Tally) -> None:
    if reply.ok or 400 <= reply.status < 500:
        is_declared, misfit = server.judge(call, reply)
        name = "success" if reply.ok else "error"
        if misfit:
            tally.add(f"{name} misfit", f"{call.operation} {reply.status}: {misfit}")
        elif is_declared:
            tally.add(f"{name} fit")
