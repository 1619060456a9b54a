"""Every topic that the fleet's own nodes share, with its type and QoS. Names are relative."""

from __future__ import annotations

from typing import Any, NamedTuple

from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Empty, String

from warehouse_fleet import msg
from warehouse_fleet.site.settings import RobotSettings


def latched(depth: int = 1) -> QoSProfile:
    """Reliable, and a late subscriber gets the last `depth` messages."""
    return QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class Topic(NamedTuple):
    name: str
    type: Any
    qos: QoSProfile
    reader_qos: QoSProfile | None = None
    """For subscribers, if it differs."""

    def of_robot(self, robot: str) -> Topic:
        return self._replace(name=f"{RobotSettings(robot).node_name}/{self.name}")


FLOOR = Topic("floor", msg.Floor, latched())
MAP = Topic("map", OccupancyGrid, latched())

# Each robot keeps its last states, so an item manager that restarts sees the steps it missed.
# All robots share a reader's queue, which must therefore be far deeper.
ROBOT_STATES = Topic("robot_states", msg.RobotState, latched(64), latched(100_000))

LEDGER = Topic("ledger", msg.Ledger, QoSProfile(depth=500))
LEDGER_REQUESTS = Topic("ledger_requests", Empty, QoSProfile(depth=1))
STATUS = Topic("status", msg.FleetStatus, latched())
REQUESTS = Topic("requests", msg.Request, latched(1000))
INVENTORY = Topic("inventory", msg.Inventory, latched())

PLANNER_STATUS = Topic("planner_status", msg.PlannerStatus, QoSProfile(depth=10))
ROUTES = Topic("routes", msg.Routes, latched())
KEPT_CLEAR = Topic("kept_clear", OccupancyGrid, latched())

WEB_ADDRESS = Topic("web/address", String, latched())

# These two stand under each robot's name.
COMMAND = Topic("command", msg.RobotCommand, latched())
POSE = Topic("odometry", Odometry, QoSProfile(depth=5))

# Absolute, as diagnostic tools expect. Each entry is named after its node, namespace included.
DIAGNOSTICS = Topic("/diagnostics", DiagnosticArray, QoSProfile(depth=10))
