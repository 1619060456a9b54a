"""Cells, poses and grids as ROS's standard messages and the fleet's `Cell`."""

from __future__ import annotations

import math
from array import array

import numpy as np
from geometry_msgs.msg import Pose as PoseMessage
from nav_msgs.msg import OccupancyGrid, Odometry

from warehouse_fleet import msg
from warehouse_fleet.errors import InputError
from warehouse_fleet.floor.grid import NO_CELL, Floor, Mask
from warehouse_fleet.floor.survey import cell_at
from warehouse_fleet.robots.driver import Pose
from warehouse_fleet.site.frame import QUARTER_TURN, Frame

OCCUPIED = 100


def cell_to_ros(cell: int, floor: Floor) -> msg.Cell:
    x, y = (-1, -1) if cell == NO_CELL else floor.xy(cell)
    return msg.Cell(x=x, y=y)


def cell_from_ros(cell: msg.Cell, floor: Floor, what: str, optional: bool = False) -> int:
    if optional and (cell.x, cell.y) == (-1, -1):
        return NO_CELL
    return cell_at(what, floor, cell.x, cell.y)


def place(pose: PoseMessage, x: float, y: float, yaw: float) -> None:
    pose.position.x, pose.position.y = float(x), float(y)
    pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)


def mask_to_ros(mask: Mask, frame: Frame) -> OccupancyGrid:
    """A grid's first row is the lowest, and the floor's is the highest."""
    grid = OccupancyGrid()
    grid.header.frame_id = frame.name
    grid.info.resolution = float(frame.cell_size)
    grid.info.width, grid.info.height = frame.width, frame.height
    place(grid.info.origin, frame.x, frame.y, frame.rotation)
    values = mask.reshape(frame.height, frame.width)[::-1].astype(np.int8) * np.int8(OCCUPIED)
    grid.data = array("b", values.tobytes())
    return grid


def mask_from_ros(grid: OccupancyGrid, floor: Floor) -> Mask:
    if len(grid.data) != floor.size:
        raise InputError(f"a grid of {len(grid.data)} cells is not of this floor")
    values = np.frombuffer(grid.data, dtype=np.int8).reshape(floor.height, floor.width)
    return values[::-1].ravel() == OCCUPIED


def odometry_to_ros(pose: Pose, frame: Frame, child_frame: str) -> Odometry:
    odometry = Odometry(child_frame_id=child_frame)
    odometry.header.frame_id = frame.name
    place(odometry.pose.pose, *frame.point(pose.x, pose.y), frame.yaw(pose.heading))
    odometry.twist.twist.linear.x = float(pose.speed * frame.cell_size)
    odometry.twist.twist.angular.z = -pose.turn_rate * QUARTER_TURN
    return odometry
