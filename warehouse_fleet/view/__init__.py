"""Terminal, web page, markers and plots."""

DEFAULT_PORT = 8080
"""Of the live web page."""
