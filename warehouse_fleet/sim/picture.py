"""The floor as the thesis prints it."""

from __future__ import annotations

from warehouse_fleet.floor.grid import CHARGER, NO_CELL, PICKER, WALL
from warehouse_fleet.inventory.manager import ItemManager


def floor_picture(manager: ItemManager) -> str:
    """`*` is a shelf, `3` the third robot, and `*3` that robot with or under a shelf."""
    floor, robots = manager.site.floor, manager.site.robots
    texts = [symbol if symbol in (PICKER, CHARGER, WALL) else "" for symbol in floor.symbols]
    for shelf in manager.shelves():
        if not shelf.robot and shelf.cell != NO_CELL:
            texts[shelf.cell] = "*"
    for number, robot in enumerate(robots, 1):
        state = manager.robots.get(robot.id)
        if state and state.cell != NO_CELL:
            texts[state.cell] = f"{'*' if state.load else texts[state.cell]}{number}"
    width = max(3, 1 + len(str(len(robots))))
    rule = "+" + ("-" * width + "+") * floor.width
    lines = [rule]
    for first in range(0, floor.size, floor.width):
        row = texts[first : first + floor.width]
        lines += ["|" + "".join(f"{text:<{width}}|" for text in row), rule]
    return "\n".join(lines)
