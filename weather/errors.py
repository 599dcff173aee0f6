from heliotables.errors import TableError


class WeatherError(TableError):
    """A weather file cannot be used. The message names the file, place, cause and remedy."""
