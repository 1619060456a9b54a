"""The `robot` executable: one node for each simulated robot, and a node that injects faults."""

from __future__ import annotations

from typing import Any

from warehouse_fleet import srv
from warehouse_fleet.errors import InputError
from warehouse_fleet.files import quote
from warehouse_fleet.inventory.requests import check_name
from warehouse_fleet.messages import RobotState
from warehouse_fleet.nodes.base import FleetNode
from warehouse_fleet.nodes.bodies import BodyFile
from warehouse_fleet.nodes.geometry import cell_from_ros
from warehouse_fleet.nodes.process import run_node
from warehouse_fleet.nodes.robot_node import RobotNode
from warehouse_fleet.robots.simulated import Body, simulated_driver
from warehouse_fleet.site.settings import RobotSettings


class SimulatedRobotNode(RobotNode):
    def __init__(self, host: FleetNode, robot: str, body: Body, bodies: BodyFile) -> None:
        self.driver = simulated_driver(host.site, body)
        self._bodies = bodies
        super().__init__(host, robot, self.driver)

    def send(self, states: list[RobotState]) -> None:
        try:
            self._bodies.save(self.follower.robot_id, self.driver.body)
        except InputError as error:
            self.reject("saving", error)
        super().send(states)


class SimulationNode(FleetNode):
    def __init__(self) -> None:
        super().__init__("simulation")
        site = self.site
        state = self.parameter("state", site.state, "The item manager's state file, if any.")
        wanted = self.parameter("robots", [""], "The ids to run. By default, all simulated ones.")
        starts = {robot.id: robot.start for robot in site.robots if robot.driver == "simulated"}
        chosen = [robot for robot in wanted if robot] or list(starts)
        if unknown := [robot for robot in chosen if robot not in starts]:
            raise InputError(f"the config has no simulated robot {quote(str(unknown[0]))}")
        self._bodies = bodies = BodyFile(state, site.floor, self.get_name())
        self._robots: dict[str, SimulatedRobotNode] = {}
        configured = {robot.id for robot in site.robots}
        for robot in (*chosen, *(robot for robot in bodies.own if robot not in configured)):
            self._add(robot, bodies.saved.get(robot) or Body(starts[robot]))
        self.serve(srv.InjectFault, "~/inject_fault", self._inject)
        self.serve(srv.SetRobot, "~/place_robot", self._place)

    def figures(self) -> dict[str, object]:
        return {"robots": len(self._robots)}

    def close(self) -> None:
        self._bodies.close()

    def _add(self, robot: str, body: Body) -> None:
        self._robots[robot] = SimulatedRobotNode(self, robot, body, self._bodies)
        self.add_guest(self._robots[robot])

    def _inject(self, ask: Any, _: Any) -> None:
        if ask.robot not in self._robots:
            raise InputError(f"no simulated robot {quote(ask.robot)} runs in this process")
        self._robots[ask.robot].driver.inject(ask.fault, self.now(), ask.seconds)

    def _place(self, ask: Any, _: Any) -> None:
        """Set a new robot down, or carry a resting one elsewhere, as a person would."""
        floor = self.site.floor
        check_name("robot", ask.robot)
        cell = cell_from_ros(ask.cell, floor, f"robot {ask.robot}")
        for robot, node in self._robots.items():
            claimed = {*node.driver.footprint, *(step.cell for step in node.driver.released_steps)}
            if robot != ask.robot and cell in claimed:
                raise InputError(f"robot {robot} is on {floor.label(cell)}, or about to be")
        if ask.robot in self._robots:
            driver = self._robots[ask.robot].driver
            if not driver.at_rest:
                raise InputError(f"robot {ask.robot} is moving; pause the fleet first")
            if driver.true_cell != cell:
                driver.carry_to(cell)
            return
        name = RobotSettings(ask.robot).node_name
        names = {robot.node_name for robot in self.site.robots}
        if name in names.union(guest.get_name() for guest in self.guests):
            raise InputError(f"another robot has the ROS name '{name}'")
        self._add(ask.robot, Body(cell))


def main() -> None:
    run_node(SimulationNode)


if __name__ == "__main__":
    main()
