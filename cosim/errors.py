"""The two errors that a user sees."""

from typing import Any


class InputError(ValueError):
    """The user's input cannot be used. The message names the file, place, cause and remedy."""


class RunError(RuntimeError):
    """Sound input could not be built or simulated.

    `result` is a `Result` with the steps before the failure, or None if the run never began.
    """

    result: Any = None
