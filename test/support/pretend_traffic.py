"""Traffic of any size for the views, made without a planner: robots drive through each other."""

import json
import math
import random
from collections import deque

from warehouse_fleet.floor.grid import Floor


class PretendTraffic:
    """Each robot fetches a shelf, presents it at a picker and brings it home, without a pause."""

    def __init__(self, robots, shelves, seed=0):
        side = 3 * math.ceil(math.sqrt(shelves * 2.2) / 3) + 7
        rows = ["-" * side if y % 3 == 0 else "-" + "." * (side - 2) + "-" for y in range(side)]
        rows[0] = rows[-1] = "".join("P" if x % 6 == 3 else "-" for x in range(side))
        self.floor = Floor(tuple(rows))
        self.random = random.Random(seed)
        homes = self.random.sample(self.floor.cells("."), shelves)
        self.homes = {f"S{number + 1}": cell for number, cell in enumerate(homes)}
        self.names = [f"R{number + 1}" for number in range(robots)]
        self.cells = self.random.sample(range(self.floor.size), robots)
        self.routes = [deque() for _ in range(robots)]
        """The cell of each coming step, with its event and shelf if it is no move."""
        self._free_shelves = list(self.homes)

    def step(self):
        """One tick. Returns its events as (robot, kind, shelf)."""
        events = []
        for robot, route in enumerate(self.routes):
            if not route:
                self._plan(robot)
            self.cells[robot], kind, shelf = route.popleft()
            if kind:
                events.append((robot, kind, shelf))
            if kind == "drop":
                self._free_shelves.append(shelf)
        return events

    def write_trace(self, path, ticks):
        places = [json.dumps(self.floor.xy(cell)) for cell in range(self.floor.size)]
        header = {
            "format": "warehouse-fleet-trace",
            "version": 1,
            "floor": self.floor.rows,
            "robots": [self.floor.xy(cell) for cell in self.cells],
            "robot_ids": self.names,
            "shelves": {shelf: self.floor.xy(cell) for shelf, cell in self.homes.items()},
        }
        with open(path, "w") as trace:
            print(json.dumps(header), file=trace)
            for t in range(1, ticks + 1):
                events = [
                    dict(zip(("robot", "kind", "shelf"), e, strict=True)) for e in self.step()
                ]
                robots = ",".join(places[cell] for cell in self.cells)
                trace.write(f'{{"t":{t},"robots":[{robots}],"events":{json.dumps(events)}}}\n')
        return path

    def _plan(self, robot):
        shelf = self._free_shelves.pop(int(len(self._free_shelves) * self.random.random() ** 0.1))
        home, picker = self.homes[shelf], self.random.choice(self.floor.pickers)
        cell = self.cells[robot]
        for goal, kind in (home, "lift"), (picker, "present"), (home, "drop"):
            self.routes[robot].extend((step, None, None) for step in self._drive(cell, goal))
            self.routes[robot].append((goal, kind, shelf))
            cell = goal

    def _drive(self, start, goal):
        place, target, axis = list(self.floor.xy(start)), self.floor.xy(goal), 0
        while tuple(place) != target:
            if self.random.random() < 0.15:
                axis = 1 - axis
            if place[axis] == target[axis]:
                axis = 1 - axis
            if self.random.random() > 0.05:
                place[axis] += 1 if target[axis] > place[axis] else -1
            yield self.floor.cell(*place)
