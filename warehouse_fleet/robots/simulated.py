"""Simulated robots, by motion model."""

from __future__ import annotations

from warehouse_fleet.robots.simulated_body import INJECTABLE_FAULTS, Body, SimulatedDriver
from warehouse_fleet.robots.simulated_kiva import KivaDriver
from warehouse_fleet.robots.simulated_unit import UnitDriver
from warehouse_fleet.site.settings import Site

__all__ = ["INJECTABLE_FAULTS", "Body", "SimulatedDriver", "simulated_driver"]


def simulated_driver(
    site: Site, body: Body, shelves: dict[int, str] | None = None
) -> SimulatedDriver:
    model = UnitDriver if site.motion.model == "unit" else KivaDriver
    return model(site.floor, site.motion, site.battery, body, shelves)
