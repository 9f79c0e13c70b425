"""Lets a run write its checkpoint before a signal takes effect in Python."""

from __future__ import annotations

import signal
import subprocess
import threading
from typing import Any


class SignalRelay:
    """Holds stop signals back, and asks the process that it watches to stop in their place.

    That process needs a session of its own, because Ctrl-C makes mpirun kill its ranks. Only the
    main thread can catch signals; in another the relay is not `active`.
    """

    def __init__(self, launched: bool) -> None:
        self.active = threading.current_thread() is threading.main_thread()
        self.received: list[int] = []
        self._launched = launched
        self._handlers: dict[int, Any] = {}
        self._process: subprocess.Popen[str] | None = None

    def __enter__(self) -> SignalRelay:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGUSR1):
            if self.active and signal.getsignal(number) not in (signal.SIG_IGN, None):
                self._handlers[number] = signal.signal(number, self._receive)
        return self

    def watch(self, process: subprocess.Popen[str]) -> None:
        self._process = process
        if self.received:
            process.send_signal(signal.SIGUSR1)

    def _receive(self, number: int, _frame: object) -> None:
        self.received.append(number)
        if self._process and self.received.count(signal.SIGINT) > 1:
            self.abandon()
        elif self._process:
            self._process.send_signal(signal.SIGUSR1)

    def abandon(self) -> None:
        """Ends the process at once. A launcher must live to end its ranks, so it is not killed."""
        if self._process:
            self._process.send_signal(signal.SIGTERM if self._launched else signal.SIGKILL)

    def __exit__(self, *_exception: object) -> None:
        for number, handler in self._handlers.items():
            signal.signal(number, handler)
        for number in dict.fromkeys(self.received):
            # SIGUSR1 asks for a checkpoint, not for the end of Python.
            if number != signal.SIGUSR1 or callable(self._handlers[number]):
                signal.raise_signal(number)
