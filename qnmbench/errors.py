"""The three ways in which a request can end without a frequency."""


class InputError(ValueError):
    """The user's input is wrong. Commands print the message and exit with status 2."""


class PastLimit(InputError):
    """The input is well formed, but too large or too long."""


class Unsupported(Exception):
    """A solver's method does not apply to this problem. The message says why."""


class NotConverged(ArithmeticError):
    """A method applies but did not reach a result. The message says what happened."""
