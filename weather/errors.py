class WeatherError(ValueError):
    """A weather file cannot be used. The message names the file, place, cause and remedy."""
