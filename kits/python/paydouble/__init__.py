"""A client for paydouble, an unofficial local sandbox for payment APIs. With pytest, name the fixture `paydouble`."""

from ._account import Account
from ._audit import AuditError, AuditWarning
from ._control import SandboxError
from ._report import WaitError
from ._sandbox import Sandbox, start

__all__ = ["Account", "AuditError", "AuditWarning", "Sandbox", "SandboxError", "WaitError", "start"]
