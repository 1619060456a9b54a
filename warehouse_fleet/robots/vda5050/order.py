"""One VDA 5050 order and its updates."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from warehouse_fleet.messages import Action, Step
from warehouse_fleet.robots.vda5050 import wire
from warehouse_fleet.robots.vda5050.channel import Channel
from warehouse_fleet.robots.vda5050.handling import handling_action
from warehouse_fleet.robots.vda5050.place import SiteMap
from warehouse_fleet.site.drivers import VendorSettings


class OrderedStep(NamedTuple):
    step: Step
    sequence: int
    action_id: str = ""


class Order:
    def __init__(
        self,
        channel: Channel,
        site_map: SiteMap,
        vendor: VendorSettings,
        style: wire.OrderStyle,
        start: wire.Node,
    ) -> None:
        self.id = channel.new_id()
        self.accepted = False
        self.open_steps: deque[OrderedStep] = deque()
        """Sent, and not yet finished."""
        self.horizon: tuple[int, ...] = ()
        self.unanswered: wire.Body | None = None
        """The last update, until the vehicle echoes it. No other may be sent before."""
        self.first_sent = self._last_sent = 0.0
        self._channel, self._map, self._vendor, self._style = channel, site_map, vendor, style
        self._previous_id = channel.state.order_id if channel.state else ""
        self._update_id = -1
        self._base_end, self._base_end_sequence = start, 0
        self._passed_sequence = 0

    def extend(self, steps: Sequence[Step], horizon: tuple[int, ...], now: float) -> None:
        """Send `steps` as more base, stitched to the last released node, and a new horizon."""
        nodes, first_sequence = [self._base_end], self._base_end_sequence
        for step in steps:
            node, sequence = self._map.node(step.cell), first_sequence + 2 * len(nodes)
            action_id = ""
            if step.action != Action.MOVE:
                # The action gets a node of its own and is followed by a bare one to stitch on:
                # vehicles differ in what they make of actions on a first or a stitching node.
                action_id, action = handling_action(step, self._channel.new_id(), self._vendor)
                nodes.append(node._replace(actions=(action,)))
            nodes.append(node)
            self.open_steps.append(OrderedStep(step, sequence, action_id))
        self._base_end, self._base_end_sequence = nodes[-1], first_sequence + 2 * (len(nodes) - 1)
        nodes += [self._map.node(cell)._replace(released=False) for cell in horizon]
        self.horizon = horizon
        self._update_id += 1
        self.unanswered = wire.order(self.id, self._update_id, first_sequence, nodes, self._style)
        self._channel.send_order(self.unanswered)
        self.first_sent = self._last_sent = now

    def resend(self, now: float, seconds: float) -> None:
        if self.unanswered is not None and now - self._last_sent >= seconds:
            self._channel.send_order(self.unanswered)
            self._last_sent = now

    def observe(self, state: wire.VehicleState) -> None:
        if state.order_id != self.id:
            return
        self.accepted = True
        if state.order_update_id == self._update_id:
            self.unanswered = None
        sequence = state.last_node_sequence
        # Until a vehicle takes up a new order's first node, it shows the last one of the old.
        if sequence < min(state.nodes_ahead, default=sequence + 1):
            for ordered in self.open_steps:
                if sequence - ordered.sequence in ((0, 2) if ordered.action_id else (0,)) and (
                    state.last_node_id == self._map.floor.code(ordered.step.cell)
                ):
                    self._passed_sequence = max(self._passed_sequence, sequence)

    @property
    def next_step_reached(self) -> bool:
        """Whether the vehicle has come to the node of the first open step."""
        return self.open_steps[0].sequence <= self._passed_sequence

    def rejection(self, state: wire.VehicleState) -> str:
        """Rejections linger, so only one that refers to the unanswered update counts."""
        if self.unanswered is None:
            return ""
        action_ids = {ordered.action_id for ordered in self.open_steps} - {""}
        for error in state.errors:
            if error.order_id == self.id:
                if error.order_update_id in ("", str(self._update_id)):
                    return error.text
            elif error.action_id in action_ids:
                return error.text
        return ""

    def forgotten(self, state: wire.VehicleState) -> bool:
        """Whether the vehicle has rebooted, or has been given an order by someone else."""
        return state.order_id != self.id and (self.accepted or state.order_id != self._previous_id)
