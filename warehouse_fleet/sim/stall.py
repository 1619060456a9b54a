"""Tells a run that cannot advance from one that is only slow."""

from __future__ import annotations

import math

from warehouse_fleet.floor.grid import NO_CELL
from warehouse_fleet.inventory.manager import ItemManager
from warehouse_fleet.inventory.requests import Request
from warehouse_fleet.messages import RobotState
from warehouse_fleet.site.settings import Site

STILL_TICKS = 200
"""How long nothing may move, beyond the waits that the site's settings explain."""
FRUITLESS_TICKS_PER_CELL = 4
"""How long robots may move without ending a request: in a maze a trip can cover the floor."""
MOST_NAMED = 12


class StallWatch:
    def __init__(self, site: Site, delay: float = 0.0) -> None:
        """`delay` is the share of ticks in which a robot is stalled on purpose."""
        motion = site.motion
        step = motion.tick_seconds
        if motion.model != "unit":
            step += 2 * motion.turn_seconds + motion.speed / motion.acceleration
        step /= max(1.0 - delay, 0.01)
        waits = 3 * site.planner.stall_seconds + 2 * motion.lift_seconds
        waits += site.picking.ticks * motion.tick_seconds
        self._floor = site.floor
        self._still_limit = waits + STILL_TICKS * step
        self._fruitless_limit = (
            self._still_limit + FRUITLESS_TICKS_PER_CELL * site.floor.size * step
        )
        turns = math.ceil(len(site.robots) / max(len(site.floor.chargers), 1))
        self._charging_limit = turns / site.battery.charge_per_second
        self._moves = self._achieved = -1
        self._moved_at = self._achieved_at = self._checked_at = self._charged_for = 0.0

    def check(self, manager: ItemManager, moves: int, now: float) -> str:
        """A description of the stall, or "" while there is hope. `moves` counts all so far."""
        totals, controls = manager.totals, manager.controls
        achieved = totals.ended + totals.goods_picked + totals.goods_in
        awaits_person = controls.paused or (not manager.site.picking.automatic and manager.picks())
        if achieved != self._achieved or totals.submitted == totals.ended or awaits_person:
            self._achieved, self._achieved_at = achieved, now
            self._moved_at, self._checked_at, self._charged_for = now, now, 0.0
        elif self._is_charging(manager):
            self._charged_for += now - self._checked_at
            self._moved_at = now
        if moves != self._moves:
            self._moves, self._moved_at = moves, now
        self._checked_at = now
        still, fruitless = now - self._moved_at, now - self._achieved_at
        if still > self._still_limit:
            return self.describe(manager, f"no robot has moved for {still:.0f} s", now)
        if fruitless - self._charged_for > self._fruitless_limit:
            return self.describe(manager, f"no request has ended for {fruitless:.0f} s", now)
        return ""

    def describe(self, manager: ItemManager, symptom: str, now: float) -> str:
        requests = sorted(manager.requests(), key=lambda r: not (r.robot or r.reason))
        at_work = {request.robot for request in requests}
        robots = sorted(manager.robots.values(), key=lambda s: not (s.load or s.robot in at_work))
        lines = [f"the run cannot advance: {symptom}"]
        for kind, texts in (
            ("robots", [self._robot_text(state) for state in robots]),
            ("requests", [self._request_text(manager, request) for request in requests]),
            ("alarms", [f"alarm, {a.subject}: {a.text}" for a in manager.alarms(now)]),
        ):
            lines += [f"  {text}" for text in texts[:MOST_NAMED]]
            if len(texts) > MOST_NAMED:
                lines.append(f"  and {len(texts) - MOST_NAMED} more {kind}")
        return "\n".join(lines)

    def _is_charging(self, manager: ItemManager) -> bool:
        """Charging excuses a wait, until every robot could have had a full charge."""
        return (
            bool(self._floor.chargers)
            and self._charged_for < self._charging_limit
            and any(state.charging for state in manager.robots.values())
        )

    def _robot_text(self, state: RobotState) -> str:
        where = "an unknown cell" if state.cell == NO_CELL else self._floor.label(state.cell)
        return f"robot {state.robot} at {where}" + (state.load and f" carries {state.load}")

    def _request_text(self, manager: ItemManager, request: Request) -> str:
        text = f"request {request.id}: {request.kind.value}"
        if name := request.shelf or request.ask.shelf:
            shelf = manager.shelf(name)
            stands = shelf and shelf.cell != NO_CELL and f" at {self._floor.label(shelf.cell)}"
            text += f" {name}{stands or ''}"
        if (goal := max(request.picker, request.ask.cell)) != NO_CELL:
            text += f", bound for {self._floor.label(goal)}"
        text += f", {request.state.value}" + (request.robot and f", robot {request.robot}")
        return text + (request.reason and f": {request.reason}")
