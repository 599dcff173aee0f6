class InputError(ValueError):
    """The user's input cannot be used. The message names the file, place, cause and remedy."""


class RunError(RuntimeError):
    """Sound input could not be built or simulated."""
