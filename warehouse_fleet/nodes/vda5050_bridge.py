"""The node that joins all VDA 5050 vehicles to the fleet, with a robot node for each."""

from __future__ import annotations

import time
from collections.abc import Iterable

from warehouse_fleet.errors import InputError
from warehouse_fleet.messages import Alarm
from warehouse_fleet.nodes.base import FleetNode
from warehouse_fleet.nodes.process import run_node
from warehouse_fleet.nodes.real_robot import keep_records
from warehouse_fleet.nodes.robot_node import LONGEST_PERIOD, RobotNode
from warehouse_fleet.robots.vda5050.bridge import Bridge
from warehouse_fleet.robots.vda5050.driver import Vda5050Driver
from warehouse_fleet.robots.vda5050.mqtt import BrokerLink, Connection


class VehicleNode(RobotNode):
    """Messages and commands advance it at once. Its timer serves only repeats and time-outs."""

    def __init__(self, host: BridgeNode, robot: str, driver: Vda5050Driver) -> None:
        self._link, self._channel = host.link, driver.channel
        super().__init__(host, robot, driver, LONGEST_PERIOD)

    def advance(self) -> None:
        super().advance()
        self._link.publish(self._channel.take_publications(time.time()))


class BridgeNode(FleetNode):
    def __init__(self) -> None:
        super().__init__("vda5050_bridge")
        self._bridge = bridge = Bridge(self.site, time.time_ns())
        if not bridge.drivers:
            raise InputError("the config has no robot with 'driver: vda5050'")
        settings = self.site.vda5050
        self._woken = False
        self.link = BrokerLink(
            settings.broker, bridge.subscriptions, settings.max_message_bytes, self._wake
        )
        self._connection = Connection(False, f"connecting to {self.link.name}")
        self._vehicles = {
            robot: VehicleNode(self, robot, driver) for robot, driver in bridge.drivers.items()
        }
        for vehicle in self._vehicles.values():
            self.add_guest(vehicle)
        keep_records(self, bridge.records)
        self.create_timer(LONGEST_PERIOD, self._read_link)

    def alarms(self) -> Iterable[Alarm]:
        if not self._connection.up:
            yield Alarm("broker", self._connection.text, needs_person=True)

    def figures(self) -> dict[str, object]:
        drivers = self._bridge.drivers.values()
        return {
            "vehicles answering": sum(driver.channel.state is not None for driver in drivers),
            "messages dropped": sum(self._bridge.dropped.values()),
        }

    def close(self) -> None:
        self.link.close()

    def _wake(self) -> None:
        """Runs on the link's thread, and hands the work to the executor's."""
        if not self._woken and (executor := self.executor) is not None:
            self._woken = True
            executor.create_task(self._read_link)

    def _read_link(self) -> None:
        self._woken = False
        for event in self.link.events():
            if isinstance(event, Connection):
                self._connection = event
                self._bridge.set_connected(event.up)
                if event.up:
                    self.get_logger().info(event.text)
                else:
                    self.get_logger().warning(event.text)
            elif robot := self._bridge.receive(event, self.now()):
                self._vehicles[robot].advance()
        for notice in self._bridge.take_notices():
            self.get_logger().warning(notice)


def main() -> None:
    run_node(BridgeNode)


if __name__ == "__main__":
    main()
