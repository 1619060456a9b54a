"""One robot's node: a follower, with any driver, wired to its topics and its own timer."""

from __future__ import annotations

import time

from warehouse_fleet import msg
from warehouse_fleet.messages import RobotState
from warehouse_fleet.nodes import convert, topics
from warehouse_fleet.nodes.base import FleetNode
from warehouse_fleet.nodes.geometry import odometry_to_ros
from warehouse_fleet.robots.driver import Driver
from warehouse_fleet.robots.follower import Follower
from warehouse_fleet.site.settings import RobotSettings

CALLS_PER_TICK = 8
SHORTEST_PERIOD = 0.005
LONGEST_PERIOD = 0.1
ODOMETRY_SECONDS = 0.09
"""These three are in real time."""


class RobotNode(FleetNode):
    """Add it to its host with `add_guest`. `period` is the real time between calls of `advance`."""

    def __init__(
        self, host: FleetNode, robot: str, driver: Driver, period: float | None = None
    ) -> None:
        super().__init__(RobotSettings(robot).node_name, host)
        site = self.site
        self.follower = Follower(robot, site.floor, driver, time.time_ns(), site.link)
        self._states = self.publisher(topics.ROBOT_STATES)
        self._odometry = self.publisher(topics.POSE.of_robot(robot))
        self._odometry_due = 0.0
        self.subscribe(topics.COMMAND.of_robot(robot), self._on_command)
        if period is None:
            period = site.motion.tick_seconds / CALLS_PER_TICK / self.speed
            period = min(max(period, SHORTEST_PERIOD), LONGEST_PERIOD)
        self.create_timer(period, self.advance)

    def advance(self) -> None:
        """Let the driver work, and send what there is to report. Call it as often as you like."""
        if states := self.follower.advance(self.now()):
            self.send(states)
        if (moment := time.monotonic()) >= self._odometry_due:
            self._odometry_due = moment + ODOMETRY_SECONDS
            self._send_odometry()

    def send(self, states: list[RobotState]) -> None:
        for state in states:
            self._states.publish(convert.state_to_ros(state, self.site.floor))

    def _on_command(self, message: msg.RobotCommand) -> None:
        now = self.now()
        self.follower.command(convert.command_from_ros(message, now), now)
        self.advance()

    def _send_odometry(self) -> None:
        if self._odometry.get_subscription_count() and (pose := self.follower.pose):
            odometry = odometry_to_ros(pose, self.site.frame, f"{self.get_name()}/base_link")
            odometry.header.stamp = self.get_clock().now().to_msg()
            self._odometry.publish(odometry)
