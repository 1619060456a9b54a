"""The visualizer's messages, as bytes.

rclpy converts every marker and point from a Python object, which is most of the cost of a large
fleet. So it serializes each message once, with blanks, and the numbers are written into those.
"""

from __future__ import annotations

import struct
from collections.abc import Sequence
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, TransformStamped
from numpy.typing import NDArray
from rclpy.serialization import serialize_message
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from warehouse_fleet.files import printable
from warehouse_fleet.nodes.geometry import place
from warehouse_fleet.site.frame import QUARTER_TURN, Frame
from warehouse_fleet.site.settings import RobotSettings
from warehouse_fleet.view import palette
from warehouse_fleet.view.glide import Poses
from warehouse_fleet.view.shapes import Batch, Shape

MARKER_TYPES = {
    Shape.CUBES: Marker.CUBE_LIST,
    Shape.LINES: Marker.LINE_LIST,
    Shape.TRIANGLES: Marker.TRIANGLE_LIST,
}
LABEL_HEIGHT, LABEL_SIZE = 1.4, 0.36
"""In cells."""

# No UTF-8 text holds the byte 0xff, so no id can be mistaken for a blank.
_BLANK_BYTES = b"\x5a\xff\xc3\x1e\xa5\xff\x69\x2b"
(_BLANK,) = struct.unpack("d", _BLANK_BYTES)


class BatchMarkers:
    """One marker for each batch. Only the points may differ from one call to the next.

    A point is 24 bytes, so any number of them leaves the alignment of what follows as it was.
    """

    def __init__(self, frame: Frame) -> None:
        self._frame = frame
        self._added: list[bytes] = []
        self._deleted: list[bytes] = []

    def message(self, batches: Sequence[Batch]) -> bytes:
        if not self._added:
            self._added = self._around_points(batches, Marker.ADD)
            # rviz reports a marker without points as an error.
            self._deleted = self._around_points(batches, Marker.DELETE)
        parts = []
        for batch, added, deleted in zip(
            batches, self._added[:-1], self._deleted[:-1], strict=True
        ):
            count = len(batch.points)
            parts += [added if count else deleted, struct.pack("I", count), batch.points.tobytes()]
        return b"".join([*parts, self._added[-1]])

    def _around_points(self, batches: Sequence[Batch], action: int) -> list[bytes]:
        markers = [self._marker(number, batch, action) for number, batch in enumerate(batches)]
        one_point = struct.pack("I", 1) + 3 * _BLANK_BYTES
        return serialize_message(MarkerArray(markers=markers)).split(one_point)

    def _marker(self, number: int, batch: Batch, action: int) -> Marker:
        marker = Marker(ns=batch.namespace, id=number, type=MARKER_TYPES[batch.shape])
        marker.action, marker.points = action, [Point(x=_BLANK, y=_BLANK, z=_BLANK)]
        marker.header.frame_id = self._frame.name
        place(marker.pose, self._frame.x, self._frame.y, self._frame.rotation)
        marker.scale.x, marker.scale.y, marker.scale.z = map(float, batch.size)
        marker.color = _colour(batch.colour)
        return marker


class Labels:
    """Each robot's id above it. Text cannot be batched, so each takes a marker.

    `slots` is the most robots that were ever shown: the labels of those that left are deleted.
    """

    def __init__(self, frame: Frame, robots: Sequence[str], slots: int) -> None:
        self._frame = frame
        markers = [Marker(ns="ids", id=slot, action=Marker.DELETE) for slot in range(slots)]
        for marker in markers:
            marker.header.frame_id = frame.name
        for marker, robot in zip(markers, robots, strict=False):
            marker.action, marker.type = Marker.ADD, Marker.TEXT_VIEW_FACING
            marker.text, marker.color = printable(robot), _colour(palette.LOADED)
            marker.pose.position = Point(x=_BLANK, y=_BLANK, z=LABEL_HEIGHT * frame.cell_size)
            marker.scale.z = LABEL_SIZE * frame.cell_size
        self._form = _Form(MarkerArray(markers=markers))

    def message(self, poses: Poses) -> bytes:
        return self._form.filled(np.column_stack(_metres(self._frame, poses)))


class Transforms:
    """From the floor's frame to each robot's, as the robots' odometry names it."""

    def __init__(self, frame: Frame, robots: Sequence[str], message_type: Any) -> None:
        self._frame = frame
        transforms = []
        for robot in robots:
            link = TransformStamped(child_frame_id=f"{RobotSettings(robot).node_name}/base_link")
            link.header.frame_id = frame.name
            link.header.stamp.sec, link.header.stamp.nanosec = struct.unpack("iI", _BLANK_BYTES)
            link.transform.translation.x = link.transform.translation.y = _BLANK
            link.transform.rotation.z = link.transform.rotation.w = _BLANK
            transforms.append(link)
        self._form = _Form(message_type(transforms=transforms))

    def message(self, poses: Poses, stamp: Time) -> bytes:
        stamps = np.frombuffer(struct.pack("iI", stamp.sec, stamp.nanosec) * len(poses))
        half_yaw = (self._frame.rotation - poses[:, 2] * QUARTER_TURN) / 2
        columns = (stamps, *_metres(self._frame, poses), np.sin(half_yaw), np.cos(half_yaw))
        return self._form.filled(np.column_stack(columns))


class _Form:
    """A message that rclpy has serialized once, with blanks of eight bytes to fill in."""

    def __init__(self, message: Any) -> None:
        pieces = serialize_message(message).split(_BLANK_BYTES)
        self._bytes = np.frombuffer(bytearray(_BLANK_BYTES.join(pieces)), dtype=np.uint8)
        ends = np.cumsum([len(piece) + 8 for piece in pieces[:-1]], dtype=int)
        self._blanks = (ends[:, None] + np.arange(-8, 0)).ravel()

    def filled(self, values: NDArray[np.float64]) -> bytes:
        """`values` has one for each blank, in the order of the message's fields."""
        self._bytes[self._blanks] = values.ravel().view(np.uint8)
        return self._bytes.tobytes()


def _metres(frame: Frame, poses: Any) -> tuple[Any, Any]:
    return frame.point(poses[:, 0], poses[:, 1])


def _colour(code: str) -> ColorRGBA:
    red, green, blue = (value / 255 for value in bytes.fromhex(code[1:]))
    return ColorRGBA(r=red, g=green, b=blue, a=1.0)
