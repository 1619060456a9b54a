"""What the nodes of real robots share."""

from __future__ import annotations

from std_msgs.msg import Empty

from warehouse_fleet.errors import InputError
from warehouse_fleet.files import quote
from warehouse_fleet.nodes import convert, topics
from warehouse_fleet.nodes.base import FleetNode
from warehouse_fleet.robots.records import Records
from warehouse_fleet.site.settings import RobotSettings

ASKING_SECONDS = 0.5


def keep_records(node: FleetNode, records: Records) -> None:
    """Apply every ledger to `records`, and ask for a whole one while they are behind."""
    requests, floor = node.publisher(topics.LEDGER_REQUESTS), node.site.floor
    node.subscribe(topics.LEDGER, lambda m: records.apply(convert.ledger_from_ros(m, floor)))
    node.create_timer(ASKING_SECONDS, lambda: records.behind and requests.publish(Empty()))


def diffdrive_robot(node: FleetNode) -> RobotSettings:
    """The robot that the node's parameter `robot` names."""
    name = node.parameter("robot", "", "The id of a robot whose driver is diffdrive.")
    robots = {robot.id: robot for robot in node.site.robots if robot.driver == "diffdrive"}
    if name not in robots:
        raise InputError(
            f"the parameter robot, {quote(name)}, is not a robot of the config"
            f" with 'driver: diffdrive'; those are: {', '.join(robots) or 'none'}"
        )
    return robots[name]
