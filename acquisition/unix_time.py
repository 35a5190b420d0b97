"""Tells Unix time from other numbers. LSL's clock counts from boot, so it stays far below."""


def is_unix_seconds(value: float) -> bool:
    """Whether the value lies between the years 2001 and 2286."""
    return bool(1e9 < value < 1e10)


def is_unix_milliseconds(value: float) -> bool:
    return is_unix_seconds(value / 1000)


def is_unix_time(value: float) -> bool:
    """Whether the value is Unix time in seconds or in milliseconds."""
    return is_unix_seconds(value) or is_unix_milliseconds(value)
