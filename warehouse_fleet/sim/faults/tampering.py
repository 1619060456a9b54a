"""A deliberate breach of the release rule, to prove that the judge can find one."""

from __future__ import annotations

from warehouse_fleet.messages import Action, RobotCommand


def release_too_early(command: RobotCommand) -> RobotCommand:
    """Release every move up to the next action, whoever is still to pass those cells."""
    released = command.released
    if released >= command.first and command.steps[released - command.first].action != Action.MOVE:
        return command
    for step in command.steps[released + 1 - command.first :]:
        if step.action != Action.MOVE:
            break
        released += 1
    return command._replace(released=released)
