"""The error that users see."""

BAD_INPUT = 2
"""The exit status after an `InputError`. A node that ends with it is not restarted."""


class InputError(ValueError):
    """A bad argument or file. The text is one line that names the cause; commands exit with 2."""
