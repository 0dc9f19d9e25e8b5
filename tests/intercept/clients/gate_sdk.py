"""The official 0bit-gate package, given a key and nothing else."""

from zerobit import gate

sessions = gate.GateClient(api_key="sk_test_alice").sessions
print(sessions.create({"amount": "100.00", "currency": "EUR", "return_url": "https://example.com/done"})["status"])
