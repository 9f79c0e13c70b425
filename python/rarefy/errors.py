"""An exception for each way in which the program fails."""

from __future__ import annotations

from typing import Any


class Error(Exception):
    """Its text is the program's message."""

    exit_code = 1
    log = ""  # All that the program printed.
    results: Any = None  # The Results or Sweep that the failed command wrote, if any.


class SystemFailure(Error):
    """The program could not start, was killed, or ran out of disk or memory."""


class BadInput(Error):
    """A fault that the user can cure. The message says how."""

    exit_code = 2


class Diverged(Error):
    """The solution blew up. The results hold only the summary and the history."""

    exit_code = 3


class NotConverged(Error):
    """A steady run stalled or used up its iterations. It can be resumed."""

    exit_code = 4


class Interrupted(Error):
    """A signal or the wall time stopped the run. It can be resumed."""

    exit_code = 75


class CaseWarning(UserWarning):
    """One of the program's doubts about a case or its result."""


def error_class(exit_code: int) -> type[Error]:
    kinds = (BadInput, Diverged, NotConverged, Interrupted)
    return next((kind for kind in kinds if kind.exit_code == exit_code), SystemFailure)
