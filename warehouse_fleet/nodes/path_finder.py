"""The planner's one-shot service, on a thread of its own so that the fleet does not wait for it."""

from __future__ import annotations

import threading
from typing import Any

import numpy as np
from rclpy.executors import SingleThreadedExecutor

from warehouse_fleet import mapf, msg, srv
from warehouse_fleet.errors import InputError
from warehouse_fleet.floor.grid import NO_CELL
from warehouse_fleet.inventory.replica import LedgerReplica
from warehouse_fleet.nodes.base import FleetNode
from warehouse_fleet.nodes.geometry import cell_from_ros, cell_to_ros

MAX_SECONDS = 60.0
POLL_SECONDS = 0.2


class PathFinder(FleetNode):
    def __init__(self, host: FleetNode, replica: LedgerReplica) -> None:
        super().__init__("path_finder", host)
        self._replica = replica
        self._stopping = threading.Event()
        self.serve(srv.PlanPaths, "plan_paths", self._plan)
        self._thread = threading.Thread(target=self._spin, name="path_finder", daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join()

    def _spin(self) -> None:
        executor = SingleThreadedExecutor()
        executor.add_node(self)
        while not self._stopping.is_set():
            executor.spin_once(POLL_SECONDS)
        executor.shutdown()

    def _plan(self, ask: Any, answer: Any) -> None:
        if not 0 < ask.time_limit <= MAX_SECONDS:
            raise InputError(f"time_limit must be above 0 and at most {MAX_SECONDS:g} seconds")
        floor = self.site.floor
        solution = mapf.solve(
            mapf.Problem(floor, self._agents(ask)),
            ask.solver,
            time_limit=ask.time_limit,
            should_stop=self._stopping.is_set,
        )
        answer.success, answer.message = solution.found, solution.reason
        answer.status, answer.seconds = solution.status, solution.seconds
        answer.sum_of_costs, answer.makespan = solution.sum_of_costs or 0, solution.makespan or 0
        answer.lower_bound = solution.lower_bound
        answer.paths = [
            msg.CellPath(cells=[cell_to_ros(cell, floor) for cell in path])
            for path in solution.paths
        ]

    def _agents(self, ask: Any) -> list[mapf.Agent]:
        floor, count = self.site.floor, len(ask.starts)
        if not count or len(ask.goals) != count or len(ask.loaded) not in (0, count):
            raise InputError("give a start and a goal for each agent, and loaded for all or none")
        closed = np.zeros(floor.size, dtype=bool)
        closed[list(self._replica.controls.closed)] = True
        shelves = list(self._replica.shelves.values())  # In one step: the worker changes it.
        closed_or_shelf = closed.copy()
        closed_or_shelf[[s.cell for s in shelves if s.cell != NO_CELL and not s.robot]] = True
        agents = []
        for index, loaded in enumerate(ask.loaded or [False] * count):
            start = cell_from_ros(ask.starts[index], floor, f"the start of agent {index}")
            goal = cell_from_ros(ask.goals[index], floor, f"the goal of agent {index}", True)
            blocked = closed_or_shelf if loaded else closed
            agents.append(mapf.Agent(start, None if goal == NO_CELL else goal, blocked))
        return agents
