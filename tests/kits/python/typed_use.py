"""For the type checker alone: the installed package has types, and they catch mistakes."""

from paydouble import Account


def use(paydouble: Account) -> list[bool]:
    paydouble.fault(status=503, when="after_commit", times=1)
    paydouble.fault(statsu=503)  # type: ignore[call-arg]
    paydouble.stub(path="/v1/quotes")  # type: ignore[call-arg]
    return [request["replayed"] for request in paydouble.requests(method="POST", count=2)]
