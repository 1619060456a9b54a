"""Clients that ask, retry and cancel, and the audit of what they were promised."""

from __future__ import annotations

import random
from collections import Counter

from warehouse_fleet.floor.grid import NO_CELL
from warehouse_fleet.inventory.manager import ItemManager
from warehouse_fleet.inventory.requests import (
    Ask,
    Line,
    Refused,
    Request,
    RequestKind,
    RequestState,
)
from warehouse_fleet.sim.faults.processes import Processes
from warehouse_fleet.sim.faults.world import Violation

PRODUCTS = ("bolt", "nut", "washer")
_KINDS = (*RequestKind, RequestKind.STORE, RequestKind.DELIVER, RequestKind.PRESENT)


class Clients:
    def __init__(self, fleet: Processes) -> None:
        self.acknowledged: dict[str, Ask] = {}
        self.endings: dict[str, Request] = {}
        self._fleet, self._world = fleet, fleet.world
        self._chance = random.Random(f"clients {fleet.site.seed}")
        self._asked = 0

    @property
    def waiting(self) -> list[str]:
        return [request for request in self.acknowledged if request not in self.endings]

    def random_ask(self, manager: ItemManager) -> Ask:
        chance, floor = self._chance, manager.site.floor
        kind, shelves = chance.choice(_KINDS), sorted(self._world.inside)
        lines = tuple(Line(p, chance.randint(1, 3)) for p in chance.sample(PRODUCTS, 2))
        picker = chance.choice((NO_CELL, NO_CELL, *floor.pickers))
        if kind is RequestKind.ERRAND and manager.robots:
            goal = chance.choice(floor.cells(".-"))
            return Ask(kind, cell=goal, robot=chance.choice(sorted(manager.robots)))
        if kind in (RequestKind.ORDER, RequestKind.REPLENISH):
            return Ask(kind, lines=lines, cell=picker, priority=chance.randint(-1, 1))
        if kind in (RequestKind.DELIVER, RequestKind.PRESENT) and shelves:
            return Ask(kind, chance.choice(shelves), cell=picker)
        return Ask(RequestKind.STORE, f"N{self._asked}", lines, picker)

    def ask(self, manager: ItemManager, ask: Ask) -> str:
        """The request's id; "" if it was refused."""
        self._asked += 1
        ask = ask._replace(id=f"ask-{self._asked}")
        try:
            manager.submit(ask, self._fleet.now)
        except Refused:
            self._fleet.tally["requests refused"] += 1
            return ""
        self.acknowledged[ask.id] = ask
        return ask.id

    def retry(self, manager: ItemManager, request: str) -> None:
        """As a client does whose answer was lost."""
        submitted = manager.totals.submitted
        self._note(manager.submit(self.acknowledged[request], self._fleet.now))
        if manager.totals.submitted != submitted:
            raise Violation(f"requests: a retry of {request} made a second request")

    def listen(self, manager: ItemManager) -> None:
        for request in manager.take_updates():
            self._note(request)

    def reconnect(self, manager: ItemManager) -> None:
        """Ask a restarted manager about everything that it ever acknowledged."""
        for request_id in self.acknowledged:
            request = manager.request(request_id)
            if request is None:
                raise Violation(f"requests: {request_id} was acknowledged and then forgotten")
            self._note(request)

    def audit(self, manager: ItemManager) -> None:
        """Once all is over, compare the records and the endings with what truly happened."""
        self.reconnect(manager)
        world, totals = self._world, manager.totals
        if not totals.submitted == totals.ended == len(self.acknowledged):
            counts = f"{totals.submitted} submitted and {totals.ended} ended"
            raise Violation(f"requests: {len(self.acknowledged)} acknowledged, but {counts}")
        recorded = {shelf.cell: shelf.shelf for shelf in manager.shelves()}
        if wrong := recorded.items() ^ world.standing.items():
            raise Violation(f"shelves: the records are wrong about {sorted({s for _, s in wrong})}")
        for kind, seen in (
            (RequestKind.STORE, world.received),
            (RequestKind.DELIVER, world.delivered),
        ):
            done = [
                request.ask.shelf
                for request in self.endings.values()
                if request.kind is kind
                and (request.state is RequestState.DONE or self._came_and_went(request))
            ]
            if Counter(done) != Counter(seen):
                counts = f"done for {sorted(done)}, but it happened to {sorted(seen)}"
                raise Violation(f"requests: {kind.value} is {counts}")
        gone = totals.goods_picked + totals.goods_shipped + totals.goods_written_off
        if sum(product.quantity for product in manager.products()) != totals.goods_in - gone:
            raise Violation("goods: the counts do not balance")

    def _came_and_went(self, request: Request) -> bool:
        """A store fails if its shelf is carried off the floor with its robot."""
        return request.kind is RequestKind.STORE and "retired" in request.reason

    def _note(self, request: Request) -> None:
        ending = self.endings.get(request.id)
        if ending and (ending.state, ending.finished) != (request.state, request.finished):
            states = f"{ending.state.value}, and later {request.state.value}"
            raise Violation(f"requests: {request.id} was {states}")
        if request.ended and not ending:
            self.endings[request.id] = request
            self._fleet.tally[f"requests {request.state.value}"] += 1
            if request.state is RequestState.FAILED and not self._is_excused(request):
                raise Violation(f"requests: {request.ask} failed needlessly: {request.reason}")

    def _is_excused(self, request: Request) -> bool:
        """Only a person's doing, a full warehouse or goods that have left may fail a request."""
        world, shelf = self._world, request.ask.shelf
        if not request.reason:
            return False
        if request.kind is RequestKind.ERRAND:
            return "retired" in request.reason
        if request.kind is RequestKind.STORE and shelf not in world.received:
            return True
        gone = {*world.handled, *world.delivered}
        return shelf in gone if shelf else bool(gone)
