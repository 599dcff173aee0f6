from collections.abc import Iterator
from contextlib import contextmanager


class WeatherError(ValueError):
    """A weather file cannot be used. The message names the file, place, cause and remedy."""


def located(source: object, problem: object) -> str:
    return f"{source}{', ' if str(problem).startswith('line') else ': '}{problem}"


@contextmanager
def naming(source: object, error_type: type[Exception] = WeatherError) -> Iterator[None]:
    """Put the file's name before the errors of code that knows only its lines."""
    try:
        yield
    except WeatherError as error:
        raise error_type(located(source, error)) from None
