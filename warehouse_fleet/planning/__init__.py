"""Assignment, routes and the release of steps to robots."""
