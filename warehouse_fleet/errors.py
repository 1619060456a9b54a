"""The error that users see."""


class InputError(ValueError):
    """A bad argument or file. The text is one line that names the cause; commands exit with 2."""
