from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cosim.results.result import Result


class InputError(ValueError):
    """The user's input cannot be used. The message names the file, place, cause and remedy."""


class RunError(RuntimeError):
    """Sound input could not be built or simulated. `result` has the steps before, if any were."""

    result: "Result | None" = None
