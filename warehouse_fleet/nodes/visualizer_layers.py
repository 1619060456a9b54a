"""The visualizer's topics. Each is drawn only when it has changed and somebody is looking."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from rclpy.qos import QoSProfile
from visualization_msgs.msg import MarkerArray

from warehouse_fleet.floor.grid import NO_CELL
from warehouse_fleet.inventory.replica import LedgerReplica
from warehouse_fleet.nodes.base import FleetNode
from warehouse_fleet.nodes.topics import Topic, latched
from warehouse_fleet.nodes.visualizer_messages import BatchMarkers, Labels, Transforms
from warehouse_fleet.view.glide import Glide
from warehouse_fleet.view.shapes import Batch, Shapes

try:
    from tf2_msgs.msg import TFMessage
except ImportError:  # PyPI has no wheel of it.
    TFMessage = None

TF = Topic("/tf", TFMessage, QoSProfile(depth=100))
TF_SECONDS = 0.5
"""Listeners drop a frame that is not repeated, even if it stands still."""
SECONDS_PER_POINT = 1e-4
"""How long a layer rests after a message, so that a large one is sent less often."""


def marker_topic(name: str) -> Topic:
    """Each message shows the whole of its layer, so the last is all that a late rviz needs."""
    return Topic(f"markers/{name}", MarkerArray, latched())


class Layer:
    def __init__(self, node: FleetNode, name: str, draw: Callable[[], Sequence[Batch]]) -> None:
        self._publisher = node.publisher(marker_topic(name))
        self._markers = BatchMarkers(node.site.frame)
        self._draw = draw
        self._shown: object = self
        self._rested = 0.0

    def refresh(self, source: object, now: float) -> None:
        """`source` is whatever is replaced by another object when the layer changes."""
        if source is self._shown or now < self._rested:
            return
        if self._publisher.get_subscription_count():
            batches = self._draw()
            self._publisher.publish(self._markers.message(batches))
            self._shown = source
            self._rested = now + SECONDS_PER_POINT * sum(len(batch.points) for batch in batches)


class RobotLayers:
    """The robots' markers, ids and TF frames, which move together. Set `changed` on any report."""

    def __init__(
        self, node: FleetNode, shapes: Shapes, glide_seconds: float, with_tf: bool
    ) -> None:
        self.changed = True
        self._frame = node.site.frame
        self._clock = node.get_clock()
        self._shapes = shapes
        self._glide = Glide(node.site.floor.width, glide_seconds)
        self._markers = BatchMarkers(self._frame)
        self._bodies = node.publisher(marker_topic("robots"))
        self._ids = node.publisher(marker_topic("ids"))
        self._tf: Any = node.publisher(TF) if with_tf and TFMessage else None
        self._tf_due = 0.0
        self._names: list[str] | None = None
        self._label_slots = 0
        self._up_to_date: list[Any] = []

    def refresh(self, fleet: LedgerReplica, now: float) -> None:
        publishers = (self._bodies, self._ids, self._tf)
        watched = [each for each in publishers if each and each.get_subscription_count()]
        if not watched:
            return
        if self.changed:
            self._observe(fleet, now)
        if now >= self._tf_due and self._tf in self._up_to_date:
            self._up_to_date.remove(self._tf)
        due = [each for each in watched if each not in self._up_to_date]
        poses = self._glide.poses(now)
        if self._bodies in due:
            self._bodies.publish(self._markers.message(self._shapes.robots(self._looks, poses)))
        if self._ids in due:
            self._ids.publish(self._labels.message(poses))
        if self._tf in due:
            self._tf.publish(self._transforms.message(poses, self._clock.now().to_msg()))
            self._tf_due = now + TF_SECONDS
        if not self._glide.is_moving(now):
            self._up_to_date += due

    def _observe(self, fleet: LedgerReplica, now: float) -> None:
        states = [state for state in fleet.robots.values() if state.cell != NO_CELL]
        self._glide.observe(states, now)
        self._looks = self._shapes.looks(states, fleet)
        self.changed, self._up_to_date = False, []
        names = [state.robot for state in states]
        if names != self._names:
            self._names, self._label_slots = names, max(self._label_slots, len(names))
            self._labels = Labels(self._frame, names, self._label_slots)
            if self._tf:
                self._transforms = Transforms(self._frame, names, TFMessage)
