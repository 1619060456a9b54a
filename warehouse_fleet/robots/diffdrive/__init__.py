"""Self-built robots with two driven wheels, a downward camera and a lift."""
