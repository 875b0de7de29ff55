"""The two ways in which the engine declines to give a result."""


class InputError(ValueError):
    """A file or value that cannot be used. The message names the place and the remedy."""


class Cancelled(Exception):
    """The caller asked a calculation to stop."""
