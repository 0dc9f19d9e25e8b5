"""For the type checker alone: the installed package has types, and they catch mistakes."""

from paydouble import Account
from paydouble.types import StubResponse


def use(paydouble: Account) -> list[bool]:
    paydouble.fault(status=503, when="after_commit", times=1)
    paydouble.fault(statsu=503)  # type: ignore[call-arg]
    paydouble.stub(path="/v1/quotes")  # type: ignore[call-arg]
    response: StubResponse = {"status": 201, "json": {"id": "q_1"}}
    paydouble.stub(path="/v1/quotes", response=response)
    paydouble.check_audit(allow=["live_key"], fail_on="warning")
    return [request["replayed"] for request in paydouble.requests(method="POST", count=2)]
