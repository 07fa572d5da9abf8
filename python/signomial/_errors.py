"""What bad input raises. How a solve ends is a `Status`, never an exception."""


class ModelError(ValueError):
    """A problem, file or option that makes no sense; the message names the place and cause."""

    __module__ = "signomial"


class ModelWarning(UserWarning):
    """Input that is valid but probably not what was meant."""

    __module__ = "signomial"
