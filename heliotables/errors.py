"""What is wrong with a table, and in which file."""

from collections.abc import Iterator
from contextlib import contextmanager


class TableError(ValueError):
    """A table cannot be read. The message gives the line, the cause and the remedy."""


def located(source: object, problem: object) -> str:
    return f"{source}{', ' if str(problem).startswith('line') else ': '}{problem}"


@contextmanager
def naming(source: object, error_type: type[Exception]) -> Iterator[None]:
    """Raise a TableError as the caller's own kind of error, with the file's name before it."""
    try:
        yield
    except TableError as error:
        raise error_type(located(source, error)) from None
