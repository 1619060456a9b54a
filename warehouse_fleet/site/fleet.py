"""The config's `robots`: their ids, and where simulated ones start."""

from __future__ import annotations

import random
from collections.abc import Sequence
from dataclasses import replace

from warehouse_fleet.files import Node, quote
from warehouse_fleet.floor.grid import CHARGER, NO_CELL, PICKER, Floor
from warehouse_fleet.site.settings import RobotSettings
from warehouse_fleet.site.values import ValueReader

DEFAULT_ROBOTS = 8
MAX_ROBOTS = 10_000
MAX_ID_LENGTH = 64

# The other nodes of the package, with which a robot's node must not share a name.
_TAKEN_NAMES = (
    *("map_server", "item_manager", "planner", "path_finder", "simulation"),
    *("visualizer", "web", "vda5050_bridge"),
)


def read_robots(
    reader: ValueReader, floor: Floor, node: Node, count: Node | None, seed: int
) -> tuple[RobotSettings, ...]:
    """`count` overrides the config: it keeps the first robots listed, or adds simulated ones."""
    items = node.value if isinstance(node.value, list) else []
    if isinstance(node.value, dict):
        raise node.error("robots takes a number, or a list with '- id: ...' for each robot")
    if count is None and not isinstance(node.value, list):
        count = node
    total = len(items) if count is None else count.integer("robots")
    if not 1 <= total <= MAX_ROBOTS:
        raise (count or node).error(f"a site has 1 to {MAX_ROBOTS:,} robots, not {total:,}")
    cells = int(floor.drivable.sum())
    if total >= cells:
        raise (count or node).error(
            f"{total:,} robots cannot move on a floor of {cells:,} drivable cells"
        )

    robots = [_read_robot(reader, item) for item in items[:total]]
    _check_distinct(floor, robots, items)
    names = {robot.node_name for robot in robots}
    unused = [f"robot_{n}" for n in range(total) if f"robot_{n}" not in names]
    robots += map(RobotSettings, unused[: total - len(robots)])
    return _placed(floor, robots, seed)


def _read_robot(reader: ValueReader, node: Node) -> RobotSettings:
    if isinstance(node.value, str):
        node = Node({"id": node}, node.where)
    robot: RobotSettings = reader.section(RobotSettings, node, "robots")
    if not (0 < len(robot.id) <= MAX_ID_LENGTH and robot.id.isprintable()):
        raise node.error(
            f"a robot's id has 1 to {MAX_ID_LENGTH} printable characters, unlike {quote(robot.id)}"
        )
    if set(robot.id) & set("/+#"):
        raise node.error(f"the id {quote(robot.id)} would alter a topic: leave out / + #")
    if robot.node_name in _TAKEN_NAMES:
        raise node.error(f"the id {quote(robot.id)} is the name of another node")
    return robot


def _check_distinct(floor: Floor, robots: Sequence[RobotSettings], nodes: Sequence[Node]) -> None:
    by_name: dict[str, RobotSettings] = {}
    by_start: dict[int, RobotSettings] = {}
    for robot, node in zip(robots, nodes, strict=False):
        other = by_name.setdefault(robot.node_name, robot)
        if other is not robot and other.id == robot.id:
            raise node.error(f"two robots have the id {quote(robot.id)}")
        if other is not robot:
            raise node.error(
                f"the ids {quote(other.id)} and {quote(robot.id)} "
                f"would both be '{robot.node_name}' in ROS names"
            )
        other = by_start.setdefault(robot.start, robot)
        if other is not robot and robot.start != NO_CELL:
            raise node.error(
                f"robots {quote(other.id)} and {quote(robot.id)} "
                f"both start on {floor.label(robot.start)}"
            )


def _placed(floor: Floor, robots: Sequence[RobotSettings], seed: int) -> tuple[RobotSettings, ...]:
    taken = {robot.start for robot in robots}
    if NO_CELL not in taken:
        return tuple(robots)
    plain = (floor.drivable & ~floor.mask(PICKER + CHARGER)).nonzero()[0].tolist()
    random.Random(f"starts {seed}").shuffle(plain)
    starts = (cell for cell in (*plain, *floor.chargers, *floor.pickers) if cell not in taken)
    return tuple(
        replace(robot, start=next(starts)) if robot.start == NO_CELL else robot for robot in robots
    )
