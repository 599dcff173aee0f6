"""The kinds of setting and input that strategies share."""

from fmus import Input, Parameter


def threshold(default: str, description: str) -> Parameter:
    return Parameter(default, "K", description, min=280, max=900)


def band(default: float, description: str) -> Parameter:
    return Parameter(default, "K", description, min=0, max=100, difference=True)


def dwell_time(default: float, description: str) -> Parameter:
    return Parameter(default, "s", description, min=0, max=86400)


def charge_level(default: float, description: str) -> Parameter:
    return Parameter(default, "1", description, min=0, max=1)


def sensor(description: str) -> Input:
    return Input("20 degC", "K", description, min=0, max=3000, sampled=True)


def flag(default: bool, description: str) -> Input:
    """Its default stands for a part that the plant does not have."""
    return Input(default, bool, description, sampled=True, optional=True)
