"""Terminal, web page, markers and plots."""
