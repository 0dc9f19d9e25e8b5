"""Records what one binary answers, and plays the same requests to the other.

The second starts on the port that the first has left, and sends its webhooks to the same receiver. So no address
differs between them, and none has to be normalised.
"""

from dataclasses import dataclass, replace

import normalise
from receiver import Receiver
from report import Report
from wire import Reply, Request

from sandbox import Sandbox


@dataclass(frozen=True)
class Step:
    # The route, by which like differences are grouped.
    label: str
    request: Request
    # The accounts whose webhooks are awaited after the reply.
    settle: tuple[str, ...]

    def play(self, sandbox: Sandbox, receiver: Receiver) -> tuple[Reply, bytes]:
        """The reply, and all that is compared: that reply and the webhooks that followed it."""
        reply = sandbox.exchange(self.request)
        seen = [normalise.reply(self.request, reply)]
        for account in self.settle:
            sandbox.settle(account)
            seen += [normalise.webhook(head, body) for head, body in receiver.take()]
        return reply, b"\n\nwebhook: ".join(seen)


class Transcript:
    def __init__(self, sandbox: Sandbox, receiver: Receiver, report: Report) -> None:
        self.sandbox, self.receiver, self.report = sandbox, receiver, report
        self.steps: list[tuple[Step, bytes]] = []

    def record(self, label: str, request: Request, settle: tuple[str, ...] = ()) -> Reply:
        step = Step(label, replace(request, body=self.receiver.aim(request.body)), settle)
        reply, seen = step.play(self.sandbox, self.receiver)
        self.steps.append((step, seen))
        self.report.count(label, reply, seen.count(b"\n\nwebhook: "))
        return reply

    def replay(self, sandbox: Sandbox, where: str) -> None:
        for number, (step, before) in enumerate(self.steps, 1):
            _, after = step.play(sandbox, self.receiver)
            if after != before:
                self.report.differ(f"{where}, request {number}", step.label, step.request.encode(), before, after)
