"""The error of compiling something for the C library that it lacks."""


class UnsupportedError(Exception):
    """Something that the C library cannot compute exactly. The message names it, as a noun."""
