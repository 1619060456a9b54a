"""The conversation with one vehicle, in which nothing is acknowledged and anything may be lost."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from warehouse_fleet.robots.vda5050 import wire
from warehouse_fleet.site.drivers import ActionSettings
from warehouse_fleet.site.settings import LinkSettings


class Publication(NamedTuple):
    topic: str
    payload: bytes


class Received(NamedTuple):
    topic: str
    payload: bytes
    retained: bool = False


@dataclass
class _Request:
    type: str
    id: str
    sent: float
    running: bool = False
    ended: bool = False


class Channel:
    def __init__(self, address: wire.Address, boot: int, link: LinkSettings) -> None:
        self.address = address
        self.state: wire.VehicleState | None = None
        """The newest state, or None while the vehicle is offline or has fallen silent."""
        self._link = link
        self._prefix = f"{boot:x}"
        self._ids = 0
        self._outbox: list[tuple[str, wire.Body]] = []
        self._header_ids = {wire.ORDER: 0, wire.INSTANT_ACTIONS: 0}
        self._requests: dict[str, _Request] = {}
        self._heard = self._heard_since = self._polled = self._flushed_at = -math.inf
        self._flush_number = self._answered_number = 0

    def new_id(self) -> str:
        """An order or action id that no earlier life of the bridge has used."""
        self._ids += 1
        return f"{self._prefix}.{self._ids}"

    def hear(self, state: wire.VehicleState, now: float) -> None:
        if self.state is None:
            self._heard_since = now
        self.state, self._heard = state, now
        refused = {error.action_id for error in state.errors}
        for action_id in (*state.actions, *refused):
            prefix, _, number = action_id.removesuffix(".state").partition(".")
            if action_id.endswith(".state") and prefix == self._prefix and number.isdecimal():
                self._answered_number = max(self._answered_number, int(number[:18]))
        for request in self._requests.values():
            seen = state.actions.get(request.id)
            request.running = seen is not None and not seen.ended
            request.ended |= request.id in refused or (seen is not None and seen.ended)

    def hear_connection(self, online: bool) -> None:
        """Only a state ends a silence: being online says nothing of health."""
        if online:
            self._polled = -math.inf
        else:
            self.state = None

    def advance(self, now: float) -> None:
        if now - self._heard > self._link.silence_seconds:
            self.state = None
        awaited = self.state is None or not self.flushed(now)
        last = self._polled if awaited else max(self._polled, self._heard)
        if now - last >= self._link.heartbeat_seconds:
            self._poll(now)

    def flush(self, now: float) -> None:
        """Ask for a state that the vehicle writes after reading everything sent so far."""
        self._poll(now)
        self._flush_number, self._flushed_at = self._ids, now

    def flushed(self, now: float) -> bool:
        if self._answered_number:
            return self._answered_number >= self._flush_number
        # Some vehicles never list a state request among their actions. Time has to do.
        since = max(self._flushed_at, self._heard_since)
        return self.state is not None and self._heard - since >= self._link.silence_seconds

    def send_order(self, body: wire.Body) -> None:
        self._outbox.append((wire.ORDER, body))

    def ask(self, subject: str, action: ActionSettings, now: float) -> bool:
        """Send an instant action, unless one on this subject is under way or was just tried."""
        last = self._requests.get(subject)
        if last is not None and (
            self.awaits(subject, now)
            or (last.type == action.type and now - last.sent < self._link.heartbeat_seconds)
        ):
            return False
        request = self._requests[subject] = _Request(action.type, self.new_id(), now)
        body = wire.instant_action(action.type, request.id, action.parameters)
        self._outbox.append((wire.INSTANT_ACTIONS, body))
        return True

    def awaits(self, subject: str, now: float) -> bool:
        """Whether the last instant action on this subject is running, or may yet start."""
        request = self._requests.get(subject)
        if request is None or request.ended:
            return False
        return request.running or now - request.sent < self._link.heartbeat_seconds

    def has_ended(self, subject: str) -> bool:
        """Whether the last instant action on this subject has had its effect, or never will."""
        request = self._requests.get(subject)
        if request is None or request.ended:
            return True
        return not request.running and self._heard - request.sent > self._link.silence_seconds

    def take_publications(self, unix_time: float) -> list[Publication]:
        publications = []
        for subtopic, body in self._outbox:
            payload = self.address.encode(body, self._header_ids[subtopic], unix_time)
            self._header_ids[subtopic] = (self._header_ids[subtopic] + 1) % 2**32
            publications.append(Publication(self.address.topic(subtopic), payload))
        self._outbox.clear()
        return publications

    def _poll(self, now: float) -> None:
        self._polled = now
        body = wire.instant_action(wire.STATE_REQUEST, f"{self.new_id()}.state", {})
        self._outbox.append((wire.INSTANT_ACTIONS, body))
