"""The topics of a differential-drive base, each under its robot's name."""

from __future__ import annotations

import math
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import BatteryState

from warehouse_fleet import msg
from warehouse_fleet.nodes.topics import Topic
from warehouse_fleet.robots.diffdrive.signals import PlanePose
from warehouse_fleet.site.settings import RobotSettings, Site

# A best-effort reader hears reliable and best-effort publishers alike.
_SENSOR = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)

ODOMETRY = Topic("odom", Odometry, QoSProfile(depth=10), _SENSOR)
CODE = Topic("code", msg.CodeSighting, QoSProfile(depth=10), _SENSOR)
BATTERY = Topic("battery", BatteryState, QoSProfile(depth=1), _SENSOR)
TRUE_POSE = Topic("true_pose", Odometry, QoSProfile(depth=10))


def velocity_topic(site: Site) -> Topic:
    return Topic("cmd_vel", TwistStamped if site.diffdrive.stamped else Twist, QoSProfile(depth=1))


def lift_service(robot: RobotSettings) -> str:
    return f"{robot.node_name}/lift"


def plane_pose(pose: Any) -> PlanePose:
    q = pose.orientation
    yaw = math.atan2(2 * (q.w * q.z + q.x * q.y), 1 - 2 * (q.y * q.y + q.z * q.z))
    return PlanePose(pose.position.x, pose.position.y, yaw)
