"""Waits for a worker's result, which never comes once the worker has used up its attempts."""

from queue import Queue
from threading import Thread

from api import SESSION, create

results = Queue()
Thread(target=lambda: results.put(create("/v1/gate_sessions", SESSION))).start()
results.get()
