"""Run orders, replenishment and charging for a long time, with true drain at and above the model.

python benchmarks/soak.py                  # 100,000 ticks, twice
python benchmarks/soak.py --ticks 40000 --motion kiva

WAREHOUSE_FLEET_DATA names the data folder; the trace checker is at ../tools from there.
"""

import argparse
import multiprocessing
import resource
import sys
import time
from collections import Counter
from dataclasses import replace

from checked_runs import checked_run, data_folder

from warehouse_fleet.floor.generate import generate_floor
from warehouse_fleet.inventory.requests import RequestKind, RequestState
from warehouse_fleet.site import build_site

DRAIN_FACTORS = (1.0, 1.3)
WARM_SHARE = 0.3
"""Memory is compared from this point of the run on, when the bounded caches have filled."""
FLAT_GROWTH = 1.05


class Audit:
    """Keeps its own books from what clients are told, and watches batteries and memory."""

    def __init__(self):
        self.manager = None
        self.expected = Counter()
        self.endings = Counter()
        self.misfilled = self.charges = 0
        self.lowest_charge, self.longest_wait = 1.0, 0.0
        self.memory = []
        self._charging = set()

    def __call__(self, simulation):
        manager, ticks = simulation.manager, simulation.site.workload.ticks
        if self.manager is None:  # The first tick is too early for any pick.
            self.manager = manager
            self.expected.update({p.product: p.quantity for p in manager.products()})
        for request in manager.take_updates():
            if request.ended:
                self.endings[request.kind, request.state] += 1
                self.misfilled += set(request.moved) != set(request.ask.lines)
                self.book(request, request.finished)
        charging = {robot for robot, state in manager.robots.items() if state.charging}
        self.charges += len(charging - self._charging)
        self._charging = charging
        self.lowest_charge = min(
            self.lowest_charge, *(d.charge for d in simulation.drivers.values())
        )
        if simulation.tick in (int(WARM_SHARE * ticks), ticks):
            self.memory.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)

    def book(self, request, now):
        self.longest_wait = max(self.longest_wait, now - request.submitted)
        for product, quantity in request.moved:
            self.expected[product] += -quantity if request.kind is RequestKind.ORDER else quantity


def soak(options, drain_factor):
    """Each target, as whether it is met and the figures."""
    site = build_site(
        floor=generate_floor(25, 25, pickers=4, chargers=options.chargers, seed=options.seed),
        robots=options.robots,
        items=250,
        workload="goods",
        ticks=options.ticks,
        motion=options.motion,
        seed=options.seed,
    )
    site = replace(site, battery=replace(site.battery, drain_factor=drain_factor))
    audit = Audit()
    results, problem = checked_run(site, on_tick=audit)

    manager = audit.manager
    for request in manager.requests():
        audit.book(request, results.warehouse_seconds)
    wrong = sum(manager.product(p).quantity != count for p, count in audit.expected.items())
    orders = audit.endings[RequestKind.ORDER, RequestState.DONE]
    replenishments = audit.endings[RequestKind.REPLENISH, RequestState.DONE]
    failed = audit.endings.total() - orders - replenishments
    warm, last = audit.memory if len(audit.memory) == 2 else (0.0, float("nan"))
    return [
        (
            results.finished and orders and replenishments and not failed,
            f"{results.stall or 'no stall'} in {results.makespan:,} ticks: {orders:,} orders, "
            f"{replenishments:,} replenishments, {failed} failed; "
            f"mean wait {results.waiting_seconds:.0f} s, longest {audit.longest_wait:.0f} s",
        ),
        (
            audit.lowest_charge > 0 and audit.charges,
            f"lowest true charge {audit.lowest_charge:.1%}, with {audit.charges} charges",
        ),
        (
            last <= FLAT_GROWTH * warm,
            f"peak memory {warm:.1f} MB after {WARM_SHARE:.0%} of the run, {last:.1f} MB at last",
        ),
        (
            not (wrong or audit.misfilled),
            f"{wrong} of {len(audit.expected)} products fail to balance, "
            f"after {manager.totals.goods_picked:,} picks; {audit.misfilled} requests misfilled",
        ),
        (not problem, problem or "the checker accepts the trace"),
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--ticks", type=int, default=100_000)
    parser.add_argument("--robots", type=int, default=10)
    parser.add_argument("--chargers", type=int, default=3)
    parser.add_argument("--motion", choices=("unit", "kiva"), default="unit")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()

    data_folder()
    missed = False
    for drain_factor in DRAIN_FACTORS:
        started = time.perf_counter()
        # A process for each run, so that memory which one has freed cannot hide growth in the next.
        with multiprocessing.Pool(1) as pool:
            targets = pool.apply(soak, (options, drain_factor))
        print(f"Drain at {drain_factor:.0%} of the model ({time.perf_counter() - started:.0f} s)")
        for is_met, figures in targets:
            print(f"{'PASS' if is_met else 'MISS'}: {figures}", flush=True)
            missed |= not is_met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
