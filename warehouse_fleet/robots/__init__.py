"""The path follower and its drivers."""
