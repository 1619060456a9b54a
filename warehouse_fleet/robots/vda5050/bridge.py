"""The role that stands for all of a site's VDA 5050 vehicles, on one connection to the broker."""

from __future__ import annotations

import math

from warehouse_fleet.robots.records import Records
from warehouse_fleet.robots.vda5050 import wire
from warehouse_fleet.robots.vda5050.channel import Channel, Received
from warehouse_fleet.robots.vda5050.driver import Vda5050Driver
from warehouse_fleet.site.settings import Site

NOTICE_SECONDS = 10.0
"""A vehicle's dropped messages are reported at most this often."""


def subscriptions(channel: Channel) -> dict[str, int]:
    """The topics on which a vehicle speaks, each with its quality of service."""
    return {channel.address.topic(wire.STATE): 0, channel.address.topic(wire.CONNECTION): 1}


def deliver(message: Received, channel: Channel, max_bytes: int, now: float) -> None:
    """Pass a message to its vehicle's channel, or raise `MalformedMessage`."""
    if len(message.payload) > max_bytes:
        raise wire.MalformedMessage(f"it is longer than {max_bytes} bytes")
    if message.topic.endswith(f"/{wire.CONNECTION}"):
        # An empty message only clears the retained one.
        if message.payload:
            channel.hear_connection(wire.parse_connection(message.payload, channel.address))
    elif not message.retained:  # A retained state may be of any age.
        channel.hear(wire.parse_state(message.payload, channel.address), now)


class Bridge:
    """Give each of `drivers` to a follower, and every ledger to `records`."""

    def __init__(self, site: Site, boot: int) -> None:
        self.records = Records()
        self._max_bytes = site.vda5050.max_message_bytes
        self.drivers = {
            robot.id: Vda5050Driver(site, robot, boot, self.records)
            for robot in site.robots
            if robot.driver == "vda5050"
        }
        self.subscriptions: dict[str, int] = {}
        self._robots_by_topic: dict[str, str] = {}
        for robot, driver in self.drivers.items():
            topics = subscriptions(driver.channel)
            self.subscriptions |= topics
            self._robots_by_topic |= dict.fromkeys(topics, robot)
        self.dropped = dict.fromkeys(self.drivers, 0)
        """How many malformed or oversized messages each vehicle has sent."""
        self._notices: list[str] = []
        self._noticed = dict.fromkeys(self.drivers, -math.inf)
        self._errors: dict[str, set[wire.VehicleError]] = {robot: set() for robot in self.drivers}

    def receive(self, message: Received, now: float) -> str | None:
        """The robot with news, if any. Advance it at once: its next state may omit an outcome."""
        robot = self._robots_by_topic.get(message.topic)
        if robot is None:
            return None
        channel = self.drivers[robot].channel
        try:
            deliver(message, channel, self._max_bytes, now)
        except wire.MalformedMessage as error:
            self.dropped[robot] += 1
            if now - self._noticed[robot] >= NOTICE_SECONDS:
                self._noticed[robot] = now
                self._notices.append(
                    f"robot {robot}: dropped a message on {message.topic}: {error}"
                    f" ({self.dropped[robot]} so far)"
                )
            return None
        if channel.state is not None:
            known, self._errors[robot] = self._errors[robot], set(channel.state.errors)
            self._notices += sorted(
                {f"robot {robot} reports {error.text}" for error in self._errors[robot] - known}
            )
        return robot

    def set_connected(self, connected: bool) -> None:
        """Without the broker every vehicle is offline; with it back, each is asked for a state."""
        for driver in self.drivers.values():
            driver.channel.hear_connection(connected)

    def take_notices(self) -> list[str]:
        """Lines for the operator."""
        notices, self._notices = self._notices, []
        return notices
