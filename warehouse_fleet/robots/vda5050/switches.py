"""Pausing and charging: instant actions that are repeated until the state shows their effect."""

from __future__ import annotations

from warehouse_fleet.robots.vda5050 import wire
from warehouse_fleet.robots.vda5050.channel import Channel
from warehouse_fleet.site.drivers import ActionSettings, VendorSettings

FULL = 0.99
"""A vehicle may end a charge by itself at about this level, and is not asked to start again."""


class Switches:
    def __init__(self, channel: Channel, vendor: VendorSettings) -> None:
        self._channel, self._vendor = channel, vendor
        # A pause found at the start may be one that the bridge's last life asked for.
        self._own_pause = True
        self._own_charge = False

    def pause(self, wanted: bool, state: wire.VehicleState, now: float) -> None:
        """A pause that a person began at the vehicle is left for that person to end."""
        if wanted and not state.paused:
            self._own_pause |= self._channel.ask("pause", ActionSettings(wire.START_PAUSE), now)
        elif not wanted and state.paused and self._own_pause:
            self._channel.ask("pause", ActionSettings(wire.STOP_PAUSE), now)
        elif not wanted and not state.paused and self._channel.has_ended("pause"):
            self._own_pause = False

    def paused_by_person(self, state: wire.VehicleState) -> bool:
        return state.paused and not self._own_pause

    def charge(self, wanted: bool, state: wire.VehicleState, now: float) -> None:
        """A vehicle that charges of its own accord is left to it until it has to drive."""
        if wanted and not state.charging and state.charge < FULL:
            self._own_charge |= self._channel.ask("charge", self._vendor.start_charging, now)
        elif not wanted and state.charging and self._own_charge:
            self._channel.ask("charge", self._vendor.stop_charging, now)

    def make_ready(self, state: wire.VehicleState, now: float) -> bool:
        """Work towards a state in which the vehicle takes an order, and say whether it is there."""
        if state.charging:
            self._channel.ask("charge", self._vendor.stop_charging, now)
            return False
        if self._channel.awaits("charge", now) or self._channel.awaits("pause", now):
            return False
        self._own_charge = False
        return not state.paused and not state.passing_stop
