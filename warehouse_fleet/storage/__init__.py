"""Policies that decide where each shelf stands."""

from __future__ import annotations

import numpy as np

from warehouse_fleet.errors import InputError
from warehouse_fleet.floor.grid import SHELF, Floor
from warehouse_fleet.site.settings import STORAGE_POLICIES, ZONE_POLICIES, StorageSettings
from warehouse_fleet.storage.adaptive import AdaptivePolicy
from warehouse_fleet.storage.anarchy import AnarchyPolicy
from warehouse_fleet.storage.fixed import FixedPolicy, aisle_slots, conventional_slots
from warehouse_fleet.storage.geometry import UNREACHED, distances
from warehouse_fleet.storage.policy import StoragePolicy
from warehouse_fleet.storage.zones import divide

__all__ = ["POLICIES", "ZONE_POLICIES", "StoragePolicy", "make_policy", "start_layout"]

POLICIES = STORAGE_POLICIES


def make_policy(
    floor: Floor, settings: StorageSettings, seed: int, robots: int = 8
) -> StoragePolicy:
    """A policy with no cell taken. The size of the fleet sets how much room is left to pass."""
    if settings.policy == "conventional":
        return FixedPolicy(floor, conventional_slots(floor))
    if settings.policy == "aisles":
        return FixedPolicy(floor, aisle_slots(floor))
    if settings.policy == "anarchy":
        return AnarchyPolicy(floor, seed)
    if settings.policy == "adaptive":
        return AdaptivePolicy(floor, seed, robots)
    if settings.policy != "zoned":
        raise InputError(f"unknown storage {settings.policy!r}: choose from {', '.join(POLICIES)}")
    if settings.zone_policy not in ZONE_POLICIES:
        raise InputError(f"zones are anarchy or adaptive, not {settings.zone_policy!r}")
    with_highways, zones = divide(floor, settings.zone_size)
    policy = make_policy(with_highways, StorageSettings(settings.zone_policy), seed, robots)
    policy.zones = zones
    return policy


def start_layout(
    floor: Floor, settings: StorageSettings, seed: int, count: int | None, robots: int = 8
) -> list[int]:
    """Cells for `count` shelves of unknown demand, or for as many as fit.

    The floor's own shelves come first and count towards the number. The rest are in random
    order. Fewer cells than asked for mean that the floor is full.
    """
    policy = make_policy(floor, settings, seed, robots)
    random = np.random.default_rng(abs(seed))
    own = list(floor.cells(SHELF))
    for cell in own:
        policy.take(cell)
    direct = distances(floor, floor.pickers, floor.drivable)
    rank = random.random(floor.size) + (0 if policy.keeps_homes else direct)
    travel = np.where(direct == UNREACHED, np.inf, rank).astype(np.float32)
    placed: list[int] = []
    while count is None or len(own) + len(placed) < count:
        slot = policy.choose(travel, "")
        if slot is None:
            break
        policy.take(slot)
        placed.append(slot)
    random.shuffle(placed)
    return own + placed
