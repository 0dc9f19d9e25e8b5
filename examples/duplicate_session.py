"""The official 0Gate SDK meets a lost response. Run with:

paydouble run --fault status=503,when=after_commit,times=1 -- python examples/duplicate_session.py
"""

import os

from zerobit.gate import GateClient

gate = GateClient(api_key="sk_test_alice", base_url=os.environ["PAYDOUBLE_0GATE_URL"])
# With no idempotency_key of the caller's, the SDK makes a new one for each retry.
gate.sessions.create({"amount": "100.00", "currency": "EUR", "return_url": "https://example.com/done"})
