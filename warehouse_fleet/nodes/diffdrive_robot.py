"""The node that drives one differential-drive base."""

from __future__ import annotations

from functools import partial
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from sensor_msgs.msg import BatteryState

from warehouse_fleet import srv
from warehouse_fleet.nodes import base_topics
from warehouse_fleet.nodes.base import FleetNode
from warehouse_fleet.nodes.process import run_node
from warehouse_fleet.nodes.real_robot import diffdrive_robot, keep_records
from warehouse_fleet.nodes.robot_node import RobotNode
from warehouse_fleet.robots.diffdrive.driver import DiffDriveDriver
from warehouse_fleet.robots.diffdrive.signals import (
    LiftAnswer,
    Odometry,
    PlanePose,
    Sighting,
    Velocity,
)
from warehouse_fleet.robots.records import Records
from warehouse_fleet.site.settings import RobotSettings

_CHARGING = (BatteryState.POWER_SUPPLY_STATUS_CHARGING, BatteryState.POWER_SUPPLY_STATUS_FULL)
OPEN_CALLS = 8
"""Older calls of the lift that were never answered are given up."""


class BaseLink(RobotNode):
    def __init__(self, host: FleetNode, robot: RobotSettings, records: Records) -> None:
        self._driver = driver = DiffDriveDriver(host.site, robot.id, records)
        super().__init__(host, robot.id, driver, 1 / host.site.diffdrive.control_hz / host.speed)
        self._velocity = self.publisher(base_topics.velocity_topic(self.site).of_robot(robot.id))
        self._lift = self.create_client(srv.Lift, base_topics.lift_service(robot))
        self._calls: list[Any] = []
        self.subscribe(base_topics.ODOMETRY.of_robot(robot.id), self._on_odometry)
        self.subscribe(base_topics.CODE.of_robot(robot.id), self._on_code)
        self.subscribe(base_topics.BATTERY.of_robot(robot.id), self._on_battery)

    def advance(self) -> None:
        super().advance()
        self.send_velocity(self._driver.velocity)
        if request := self._driver.lift.take_request():
            call = self._lift.call_async(
                srv.Lift.Request(action=int(request.action), shelf=request.shelf)
            )
            call.add_done_callback(partial(self._on_lift, request.number))
            self._calls = [*(call for call in self._calls if not call.done()), call]
            if len(self._calls) > OPEN_CALLS:
                self._lift.remove_pending_request(self._calls.pop(0))

    def send_velocity(self, velocity: Velocity) -> None:
        message = Twist()
        message.linear.x = float(velocity.linear * self.speed)
        message.angular.z = float(velocity.angular * self.speed)
        if self.site.diffdrive.stamped:
            message = TwistStamped(twist=message)
            message.header.stamp = self.get_clock().now().to_msg()
            message.header.frame_id = f"{self.get_name()}/base_link"
        self._velocity.publish(message)

    def _stamp(self, message: Any) -> float:
        return (message.header.stamp.sec + message.header.stamp.nanosec / 1e9) * self.speed

    def _on_odometry(self, message: Any) -> None:
        twist, pose = message.twist.twist, base_topics.plane_pose(message.pose.pose)
        velocity = Velocity(twist.linear.x / self.speed, twist.angular.z / self.speed)
        odometry = Odometry(self._stamp(message), pose, velocity)
        self._driver.localiser.add_odometry(odometry, self.now())

    def _on_code(self, message: Any) -> None:
        offset = PlanePose(message.ahead, message.left, message.angle)
        self._driver.see(Sighting(self._stamp(message), message.code, offset))

    def _on_battery(self, message: BatteryState) -> None:
        self._driver.read_battery(message.percentage, message.power_supply_status in _CHARGING)

    def _on_lift(self, number: int, call: Any) -> None:
        if (reply := call.result()) is not None:
            answer = LiftAnswer(reply.success, reply.loaded, reply.shelf, reply.message)
            self._driver.lift.hear(number, answer)


class DiffDriveNode(FleetNode):
    def __init__(self) -> None:
        super().__init__("diffdrive_robot")
        records = Records()
        self._link = BaseLink(self, diffdrive_robot(self), records)
        self.add_guest(self._link)
        keep_records(self, records)

    def close(self) -> None:
        self._link.send_velocity(Velocity())


def main() -> None:
    run_node(DiffDriveNode)


if __name__ == "__main__":
    main()
