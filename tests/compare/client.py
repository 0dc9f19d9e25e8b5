"""Turns calls into requests, mostly valid, and remembers the ids in the replies."""

import base64
import re
import uuid
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from random import Random
from typing import Any
from urllib.parse import quote

import faults
import mutate
from documents import BOUNDARY, as_form, as_json, as_multipart, parse, utf8
from report import route_label
from transcript import Transcript
from wire import Headers, Reply, Request

import values

PROVIDERS = ["0gate", "omise", "spherepay", "daya"]
# The only accounts that are given webhook endpoints and then used. `a` is in the format 1 snapshot.
HOOKED = ("hooks", "a")

Format = tuple[str, Callable[[Any, Random], bytes]]
JSON: Format = ("application/json", as_json)
FORM: Format = ("application/x-www-form-urlencoded", as_form)
MULTIPART: Format = (f"multipart/form-data; boundary={BOUNDARY}", as_multipart)

WRONG_CREDENTIALS = [
    *[("Authorization", text) for text in ["", "Bearer", "Bearer sk_test_", "bearer  sk_test_alice", "Basic !!!"]],
    *[("Authorization", text) for text in ["Bearer pk_test_alice", "Token alice", "Bearer zo\u00eb", "Basic Og=="]],
    *[("X-Api-Key", text) for text in ["", "alice", "sk_test_alice"]],
]
ODD_KEYS = ["", "one", "kept", "k" * 255, "k" * 256, "cl\u00e9", "4242424242424242"]


@dataclass(frozen=True)
class Who:
    account: str
    live: bool = False

    def credential(self, api: str, public: bool = False) -> tuple[str, str]:
        if api == "omise":
            key = f"{'pkey' if public else 'skey'}_{'' if self.live else 'test_'}{self.account}:"
            return "Authorization", "Basic " + base64.b64encode(key.encode()).decode()
        if api == "daya":
            return "X-Api-Key", f"sk_{'live' if self.live else 'sandbox'}_{self.account}"
        prefix = "sk_live_" if self.live else "sk_test_" if api == "0gate" else ""
        return "Authorization", f"Bearer {prefix}{self.account}"


class Client:
    def __init__(self, rng: Random, transcript: Transcript, root: str | None) -> None:
        self.rng, self.transcript, self.root = rng, transcript, root
        self.known: defaultdict[tuple[Who, str], list[str]] = defaultdict(list)
        self.keys: list[str] = []
        self.snapshots: list[bytes] = []
        self.hooked: tuple[str, ...] = HOOKED
        self.is_exact = False

    def chance(self, rate: float) -> bool:
        return self.rng.random() < rate

    def slips(self, rate: float) -> bool:
        """Whether to get something wrong."""
        return not self.is_exact and self.chance(rate)

    @contextmanager
    def exact(self) -> Iterator[None]:
        """Within this, requests are sent once and as they are given."""
        was, self.is_exact = self.is_exact, True
        yield
        self.is_exact = was

    def learn(self, who: Who, kind: str, reply: Reply) -> Any:
        """Notes the id of a record, or those of a list. Returns the reply's value."""
        found = parse(reply.body) if reply.ok else {}
        listed = next((item for item in found.values() if isinstance(item, list)), [])
        for record in [found] if "id" in found else listed[:5]:
            if "id" in record and record["id"] not in self.known[who, kind]:
                self.known[who, kind].append(record["id"])
        return found

    def pick(self, who: Who, kind: str, create: Callable[["Client", Who], object] | None = None) -> str:
        """The id of a recent record, which `create` makes if need be. Now and then it is a wrong one."""
        if self.slips(0.04):
            others = [ids[-1] for (_, other), ids in self.known.items() if ids and other == kind]
            return self.rng.choice([*others, values.text(self.rng)[:80] or "none", "none"])
        if create and not self.known[who, kind]:
            create(self, who)
        return self.rng.choice(self.known[who, kind][-6:] or ["none"])

    def drop(self, who: Who, kind: str, id: str) -> None:
        """Usually stops using an id."""
        if id in self.known[who, kind] and not self.slips(0.2):
            self.known[who, kind].remove(id)

    def forget(self, account: str | None) -> None:
        for key in [key for key in self.known if account in (None, key[0].account)]:
            del self.known[key]

    def call(
        self,
        api: str,
        who: Who,
        route: str,
        *ids: str,
        body: Any = None,
        query: Any = None,
        format: Format = JSON,
        public: bool = False,
        headers: Headers | None = None,
    ) -> Reply:
        """Calls a provider's route, such as `GET /v1/customers/{}`. `headers` replaces the idempotency key."""
        rng, (method, template) = self.rng, route.split()
        label = route_label(api, method, template)
        prefix = "" if self.root in (None, api) and self.chance(0.6) else f"/{api}"
        sent = [who.credential(api, public), *(self._key(api, method) if headers is None else headers)]
        if self.slips(0.025):
            other = rng.choice([who, who, Who("invalid")]).credential(rng.choice(PROVIDERS), self.chance(0.5))
            sent[:1], label = rng.choice([[], [other], [other], [rng.choice(WRONG_CREDENTIALS)]]), "another credential"
        if body is not None:
            format = rng.choice([JSON, FORM, MULTIPART]) if self.slips(0.01) else format
            body = mutate.value(body, rng) if self.slips(0.17) else body
            sent.append(("Content-Type", format[0]))
        request = Request(method, prefix + self._target(template, ids, query), sent, self._write(body, format))
        settle = (who.account,) if who.account in self.hooked and method != "GET" else ()

        fault = [("Sandbox-Fault", faults.header(rng))] if self.slips(0.03) else []
        reply = self._send(label, replace(request, headers=sent + fault), settle)
        while self.slips(0.5 if fault else 0.08 if method != "GET" else 0.01):
            again = rng.choices([body, mutate.shuffled(body, rng), mutate.value(body, rng)], [2, 2, 1])[0]
            self._send(label, replace(request, body=self._write(None if body is None else again, format)), settle)
        return reply

    def control(self, account: str | None, route: str, *ids: str, body: Any = None, query: Any = None) -> Reply:
        """Calls a control route, for one account or for all. A body of bytes is sent as it is."""
        method, _, template = route.partition(" ")
        settle = () if method == "GET" else tuple(one for one in self.hooked if account in (None, one))
        if account is not None:
            name = self.rng.choice(["sk_test_", "pkey_test_", "sk_live_"]) + account if self.slips(0.1) else account
            template, ids = "/accounts/{}" + template, (name, *ids)
        if not isinstance(body, bytes):
            body = self._write(mutate.value(body, self.rng) if body is not None and self.slips(0.2) else body, JSON)
        headers = [] if self.slips(0.02) else self.transcript.sandbox.control_headers
        request = Request(method, self._target("/_sandbox" + template, ids, query), headers, body)
        return self._send(route_label("sandbox", method, template), request, settle)

    def _key(self, api: str, method: str) -> Headers:
        if self.slips(0.03) or method == "GET" or (api != "0gate" and self.chance(0.6)):
            return []
        key = str(uuid.UUID(int=self.rng.getrandbits(128), version=4))
        if self.slips(0.06):
            key = self.rng.choice(self.keys[-30:] + ODD_KEYS)
        self.keys.append(key)
        return [("X-Idempotency-Key" if api == "daya" else "Idempotency-Key", key)]

    def _target(self, template: str, ids: tuple[str, ...], query: Any) -> str:
        left = list(ids)
        path = re.sub("{}", lambda _: quote(utf8(left.pop(0)), safe=""), template)
        if query is not None and self.slips(0.15):
            query = mutate.value(query, self.rng)
        return f"{path}?{as_form(query, self.rng).decode()[:20000]}" if query else path

    def _write(self, body: Any, format: Format) -> bytes:
        if body is None:
            return b""
        written = format[1](body, self.rng)
        return mutate.body(written, self.rng) if self.slips(0.05) else written

    def _send(self, label: str, request: Request, settle: tuple[str, ...]) -> Reply:
        if self.slips(0.06):
            request = mutate.headers(request, self.rng)
        if self.slips(0.03):
            # What another route does is not known, so the caller learns nothing from it.
            self.transcript.record("another route", mutate.route(request, self.rng), self.hooked)
            return Reply(0, b"")
        return self.transcript.record(label, request, self.hooked if label == "another credential" else settle)


# Things that an account may do, each with its weight.
Actions = dict[Callable[[Client, Who], None], float]
