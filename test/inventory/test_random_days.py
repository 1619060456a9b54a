"""Random requests, cancels, short picks, faults and restarts, held against plain bookkeeping."""

import random
from collections import Counter
from contextlib import suppress

import pytest
from support.scripted_fleet import EAST, FLOOR, WEST, ScriptedFleet, lines

from warehouse_fleet.floor.grid import NO_CELL
from warehouse_fleet.inventory.requests import Line, Refused, RequestKind
from warehouse_fleet.inventory.store import StateStore
from warehouse_fleet.messages import Action, Fault, JobKind, JobProgress

SLOTS = FLOOR.cells(".")
PRODUCTS = ("bolt", "nut", "pin")


class Day:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.fleet = ScriptedFleet(StateStore(None, FLOOR) if seed % 2 else None)
        self.fleet.stock(A={"bolt": 20, "nut": 5}, B={"nut": 20}, C={"bolt": 5, "pin": 20})
        self.acknowledged, self.endings = [], Counter()

    def ask(self):
        choose = self.random.choice
        goods = lines(**{choose(PRODUCTS): self.random.randint(1, 9) for _ in range(2)})
        shelf, picker = choose("ABCDE"), choose((NO_CELL, NO_CELL, WEST, EAST))
        kind, fields = choose(
            [
                ("store", {"shelf": shelf, "lines": goods}),
                (choose(("deliver", "present", "present")), {"shelf": shelf}),
                ("order", {"lines": goods}),
                ("order", {"lines": goods}),
                ("replenish", {"lines": goods, "shelf": choose(("", shelf))}),
            ]
        )
        self.acknowledged.append(self.fleet.submit(kind, cell=picker, **fields))

    def cancel(self):
        if self.acknowledged:
            self.fleet.manager.cancel(self.random.choice(self.acknowledged[-8:]), 0.0)

    def confirm(self):
        for pick in self.fleet.manager.picks()[:1]:
            short = [Line(p, self.random.randrange(count)) for p, count in pick.lines[:1]]
            counted = short if self.random.random() < 0.2 else None
            self.fleet.manager.confirm(0.0, pick.request, pick.shelf, lines=counted)

    def drive(self):
        fleet, robot = self.fleet, self.random.choice(("r1", "r2"))
        load = fleet.robots[robot].load
        carried = {state.load for state in fleet.robots.values()}
        job = fleet.job(load) if load else None
        jobs = [job for job in fleet.sync().jobs.values() if job.shelf not in carried]
        if job and job.kind == JobKind.PRESENT:
            fleet.present(load, robot)
        elif job and job.kind == JobKind.DELIVER:
            fleet.deliver(robot)
        elif load:
            fleet.drop(self.free_slot(), robot)
        elif jobs:
            job = self.random.choice(jobs)
            (fleet.receive if job.kind == JobKind.STORE else fleet.lift)(job.shelf, robot)

    def mishap(self):
        fleet, shelves = self.fleet, self.fleet.manager.shelves()
        for shelf in shelves:
            if shelf.missing:
                fleet.manager.locate(shelf.shelf, self.free_slot(), 0.0)
        standing = [shelf.cell for shelf in shelves if shelf.cell != NO_CELL]
        if standing and not fleet.robots["r1"].load:
            fault = self.random.choice((Fault.NO_SHELF, Fault.WRONG_SHELF))
            cell, seen = self.random.choice(standing), self.random.choice("ABCDE")
            fleet.report(cell=cell, fault=fault, detail=seen, action=Action.MOVE)
            fleet.report(fault=Fault.NONE, detail="")
        elif jobs := list(fleet.sync().jobs):
            fleet.plan(JobProgress(self.random.choice(jobs), reason="no way", refused=True))

    def restart(self):
        if self.fleet.store:
            self.fleet.restart()

    def free_slot(self):
        taken = {shelf.cell for shelf in self.fleet.manager.shelves()}
        return self.random.choice([slot for slot in SLOTS if slot not in taken])

    def do(self, step):
        with suppress(Refused):
            step()
        manager, replica = self.fleet.manager, self.fleet.sync()
        self.endings.update(request.id for request in manager.take_updates() if request.ended)
        shelves, totals = manager.shelves(), manager.totals
        assert not replica.behind
        places = {s.shelf: (s.cell, s.robot) for s in shelves if not s.missing}
        assert {s: (r.cell, r.robot) for s, r in replica.shelves.items()} == places
        assert len(set(places.values())) == len(places)
        assert len({job.shelf for job in replica.jobs.values()}) == len(replica.jobs)
        at_pickers = {pick.request for pick in manager.picks()}
        assert at_pickers == {r.id for r in manager.requests() if r.state.value == "at_picker"}
        on_hand = {(s.shelf, product): count for s in shelves for product, count in s.lines}
        gone = totals.goods_picked + totals.goods_shipped + totals.goods_written_off
        assert sum(on_hand.values()) == totals.goods_in - gone
        promised = Counter()
        for request in manager.requests():
            for shelf, goods in request.visits if request.kind is RequestKind.ORDER else ():
                promised.update({(shelf, product): count for product, count in goods})
        assert all(on_hand.get(key, 0) >= count for key, count in promised.items())
        assert sum(product.reserved for product in manager.products()) == promised.total()


@pytest.mark.parametrize("seed", range(30))
def test_every_request_ends_once_and_the_goods_balance(seed):
    day = Day(seed)
    work = [day.drive, day.drive, day.confirm, day.fleet.plan]
    steps = [*work * 3, *[day.ask] * 4, day.cancel, day.cancel, day.mishap, day.restart]
    for _ in range(300):
        day.do(day.random.choice(steps))
    for _ in range(2000):
        if not day.fleet.manager.requests():
            break
        day.do(day.random.choice(work))
    assert day.endings == Counter(day.acknowledged)
    assert day.fleet.manager.totals.ended == len(day.acknowledged) > 5
    assert day.fleet.sync().jobs == {}
    for request in map(day.fleet.manager.request, day.acknowledged):
        if request.kind is RequestKind.ORDER and request.state.value == "done":
            assert set(request.moved) == set(request.ask.lines)
