"""Pretend traffic as the ledgers and routes that a running fleet would publish."""

from itertools import groupby

from support.pretend_traffic import PretendTraffic

from warehouse_fleet.messages import Action, Controls, Ledger, RobotState, ShelfRecord


class PretendFleet:
    def __init__(self, robots, shelves):
        self.traffic = PretendTraffic(robots, shelves)
        self.floor = self.traffic.floor
        self.robots = [
            RobotState(name, 1, 1, cell, charge=self.traffic.random.uniform(0.2, 1))
            for name, cell in zip(self.traffic.names, self.traffic.cells, strict=True)
        ]
        self.shelves = {name: ShelfRecord(name, cell) for name, cell in self.traffic.homes.items()}
        self.revision = 0

    def whole_ledger(self):
        return self._ledger(True, self.robots, self.shelves.values())

    def step(self, ledgers=1):
        """One tick, in which every robot reports, shared among that many ledgers."""
        events = {robot: (kind, shelf) for robot, kind, shelf in self.traffic.step()}
        changed = [self._report(robot, *events.get(robot, ())) for robot in range(len(self.robots))]
        return [
            self._ledger(False, self.robots[i::ledgers], filter(None, changed[i::ledgers]))
            for i in range(ledgers)
        ]

    def routes(self):
        routes = {}
        for state, steps in zip(self.robots, self.traffic.routes, strict=True):
            cells = [state.cell]
            for cell, kind, _ in steps:
                cells.append(cell)
                if kind:
                    break
            routes[state.robot] = ([cell for cell, _ in groupby(cells)], 3)
        return routes

    def _report(self, robot, kind="move", shelf=""):
        before, cell = self.robots[robot], self.traffic.cells[robot]
        self.robots[robot] = before._replace(
            sequence=before.sequence + 1,
            cell=cell,
            heading=before.heading
            if cell == before.cell
            else self.floor.heading(before.cell, cell),
            load="" if kind == "drop" else shelf or before.load,
            action=Action[kind.upper()],
        )
        if kind == "lift":
            requests = self.shelves[shelf].requests + 1
            self.shelves[shelf] = ShelfRecord(shelf, robot=before.robot, requests=requests)
        elif kind == "drop":
            self.shelves[shelf] = self.shelves[shelf]._replace(cell=cell, robot="")
        return self.shelves.get(shelf)

    def _ledger(self, whole, robots, shelves):
        self.revision += 1
        return Ledger(1, self.revision, whole, Controls(), tuple(robots), tuple(shelves))
