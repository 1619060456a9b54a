"""A node that stands in for the hardware of one differential-drive robot."""

from __future__ import annotations

from typing import Any

from nav_msgs.msg import Odometry
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future
from rclpy.time import Time
from sensor_msgs.msg import BatteryState

from warehouse_fleet import msg, srv
from warehouse_fleet.errors import InputError
from warehouse_fleet.nodes import base_topics
from warehouse_fleet.nodes.base import FleetNode
from warehouse_fleet.nodes.geometry import place
from warehouse_fleet.nodes.process import run_node
from warehouse_fleet.nodes.real_robot import diffdrive_robot
from warehouse_fleet.robots.diffdrive.base import STEP_SECONDS, SimulatedBase
from warehouse_fleet.robots.diffdrive.signals import LiftAction, PlanePose, Velocity

BATTERY_SECONDS = 1.0
LARGEST_ERROR = 0.2


class SimulatedBaseNode(FleetNode):
    def __init__(self) -> None:
        super().__init__("simulated_base")
        robot = diffdrive_robot(self)
        error = self.parameter("odometry_error", 0.02, "The share by which odometry is wrong.")
        if not 0 <= error <= LARGEST_ERROR:
            raise InputError(f"odometry_error must be from 0 to {LARGEST_ERROR}, not {error}")
        self._base = SimulatedBase(self.site, robot, error)
        self._name = robot.node_name
        self._epoch = self.get_clock().now().nanoseconds - round(self.now() / self.speed * 1e9)
        self._lift_free = 0.0
        self._lift_calls: list[tuple[float, Future]] = []
        self._odometry = self.publisher(base_topics.ODOMETRY.of_robot(robot.id))
        self._true_pose = self.publisher(base_topics.TRUE_POSE.of_robot(robot.id))
        self._codes = self.publisher(base_topics.CODE.of_robot(robot.id))
        self._battery = self.publisher(base_topics.BATTERY.of_robot(robot.id))
        self.subscribe(base_topics.velocity_topic(self.site).of_robot(robot.id), self._on_velocity)
        self.create_service(
            srv.Lift,
            base_topics.lift_service(robot),
            self._on_lift,
            callback_group=ReentrantCallbackGroup(),
        )
        self.create_timer(STEP_SECONDS / self.speed, self._advance)
        self.create_timer(BATTERY_SECONDS, self._send_battery)

    def _on_velocity(self, message: Any) -> None:
        twist = message.twist if self.site.diffdrive.stamped else message
        velocity = Velocity(twist.linear.x / self.speed, twist.angular.z / self.speed)
        self._base.command(velocity, self.now())

    async def _on_lift(self, request: Any, response: Any) -> Any:
        try:
            action = LiftAction(request.action)
        except ValueError:
            response.loaded, response.message = bool(self._base.load), "no such action"
            return response
        self._lift_free = max(self._lift_free, self.now()) + self._base.lift_seconds(action)
        stopped = Future(executor=self.executor)
        self._lift_calls.append((self._lift_free, stopped))
        await stopped
        return srv.Lift.Response(**self._base.work_lift(action, request.shelf)._asdict())

    def _advance(self) -> None:
        now = self.now()
        sightings = self._base.advance(now)
        stamp, believed, velocity = self._base.odometry
        self._odometry.publish(self._motion(stamp, f"{self._name}/odom", believed, velocity))
        if self._true_pose.get_subscription_count():
            frame = self.site.frame.name
            self._true_pose.publish(self._motion(stamp, frame, self._base.true_pose, velocity))
        for seen, code, (ahead, left, angle) in sightings:
            message = msg.CodeSighting(code=code, ahead=ahead, left=left, angle=angle)
            message.header.stamp = self._stamp(seen)
            self._codes.publish(message)
        if self._lift_calls and self._lift_calls[0][0] <= now:
            self._lift_calls.pop(0)[1].set_result(None)

    def _motion(self, stamp: float, frame: str, pose: PlanePose, velocity: Velocity) -> Odometry:
        message = Odometry(child_frame_id=f"{self._name}/base_link")
        message.header.stamp, message.header.frame_id = self._stamp(stamp), frame
        place(message.pose.pose, *pose)
        message.twist.twist.linear.x = float(velocity.linear * self.speed)
        message.twist.twist.angular.z = float(velocity.angular * self.speed)
        return message

    def _stamp(self, seconds: float) -> Any:
        return Time(nanoseconds=self._epoch + round(seconds / self.speed * 1e9)).to_msg()

    def _send_battery(self) -> None:
        message = BatteryState(percentage=float(self._base.charge), present=True)
        message.header.stamp = self.get_clock().now().to_msg()
        message.power_supply_status = (
            BatteryState.POWER_SUPPLY_STATUS_CHARGING
            if self._base.charging
            else BatteryState.POWER_SUPPLY_STATUS_DISCHARGING
        )
        self._battery.publish(message)


def main() -> None:
    run_node(SimulatedBaseNode)


if __name__ == "__main__":
    main()
