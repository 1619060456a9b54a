"""The item manager's services and its inventory topic."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from std_srvs.srv import Trigger

from warehouse_fleet import msg, srv
from warehouse_fleet.files import quote
from warehouse_fleet.inventory.manager import ItemManager
from warehouse_fleet.inventory.requests import Refused
from warehouse_fleet.nodes import convert_requests as convert
from warehouse_fleet.nodes import topics
from warehouse_fleet.nodes.base import FleetNode
from warehouse_fleet.nodes.caller import relay_name
from warehouse_fleet.nodes.convert import state_to_ros
from warehouse_fleet.nodes.geometry import cell_from_ros

INVENTORY_SECONDS = 1.0


class ItemServices:
    def __init__(
        self,
        node: FleetNode,
        manager: ItemManager,
        status: Callable[[], msg.FleetStatus],
        on_call: Callable[[], None],
    ) -> None:
        self._manager, self._floor, self._now = manager, node.site.floor, node.now
        self._status, self._on_call = status, on_call
        for kind, name, handle in (
            (srv.Submit, "submit", self._submit),
            (srv.Cancel, "cancel", self._cancel),
            (srv.Confirm, "confirm", self._confirm),
            (srv.GetRequests, "get_requests", self._get_requests),
            (srv.GetStatus, "get_status", self._get_status),
            (srv.GetInventory, "get_inventory", self._get_inventory),
            (srv.SetStock, "set_stock", self._set_stock),
            (srv.SetShelf, "locate_shelf", self._locate_shelf),
            (
                srv.SetShelf,
                "write_off_shelf",
                lambda ask, _: manager.write_off(ask.shelf, node.now()),
            ),
            (srv.SetRobot, "retire_robot", lambda ask, _: manager.retire(ask.robot, node.now())),
            (srv.SetRobot, "add_robot", lambda ask, _: manager.reinstate(ask.robot)),
            (srv.SetCells, relay_name("close_cells"), self._with_cells(manager.close_cells)),
            (srv.SetCells, relay_name("open_cells"), self._with_cells(manager.open_cells)),
            (srv.SetCells, relay_name("set_people"), self._with_cells(manager.set_people)),
            (Trigger, relay_name("pause"), lambda *_: manager.set_paused(True)),
            (Trigger, relay_name("resume"), lambda *_: manager.set_paused(False)),
        ):
            node.serve(kind, name, self._noted(handle))
        self._inventory = node.publisher(topics.INVENTORY)
        self._published: object = None
        node.create_timer(INVENTORY_SECONDS, self._publish_inventory)

    def _noted(self, handle: Callable[[Any, Any], None]) -> Callable[[Any, Any], None]:
        def call(ask: Any, answer: Any) -> None:
            self._on_call()
            handle(ask, answer)

        return call

    def _with_cells(self, apply: Callable[[list[int]], None]) -> Callable[[Any, Any], None]:
        return lambda ask, _: apply([cell_from_ros(c, self._floor, "cells") for c in ask.cells])

    def _submit(self, ask: Any, answer: Any) -> None:
        request = self._manager.submit(convert.ask_from_ros(ask, self._floor), self._now())
        answer.request = convert.request_to_ros(request, self._floor)

    def _cancel(self, ask: Any, answer: Any) -> None:
        request = self._manager.cancel(ask.id, self._now())
        answer.request = convert.request_to_ros(request, self._floor)

    def _confirm(self, ask: Any, answer: Any) -> None:
        picker = cell_from_ros(ask.picker, self._floor, "picker", optional=True)
        lines = convert.lines_from_ros(ask.lines)
        request = self._manager.confirm(self._now(), ask.request, ask.shelf, picker, lines)
        answer.request = convert.request_to_ros(request, self._floor)

    def _get_requests(self, ask: Any, answer: Any) -> None:
        manager = self._manager
        if not ask.id:
            requests = manager.requests() + manager.recent_requests()
        elif request := manager.request(ask.id):
            requests = [request]
        else:
            raise Refused(f"there is no request {quote(ask.id)}")
        answer.requests = [convert.request_to_ros(each, self._floor) for each in requests]

    def _get_status(self, _: Any, answer: Any) -> None:
        answer.status = self._status()
        answer.robots = [state_to_ros(s, self._floor) for s in self._manager.robots.values()]

    def _get_inventory(self, ask: Any, answer: Any) -> None:
        manager = self._manager
        if not ask.shelf:
            shelves, products = manager.shelves(), manager.products()
        elif shelf := manager.shelf(ask.shelf):
            shelves, products = [shelf], [manager.product(line.product) for line in shelf.lines]
        else:
            raise Refused(f"there is no shelf {quote(ask.shelf)} in the warehouse")
        answer.inventory = convert.inventory_to_ros(shelves, products, self._floor)

    def _set_stock(self, ask: Any, _: Any) -> None:
        self._manager.set_stock(convert.stock_from_ros(ask.shelves, self._floor), self._now())

    def _locate_shelf(self, ask: Any, _: Any) -> None:
        cell = cell_from_ros(ask.cell, self._floor, "the shelf")
        self._manager.locate(ask.shelf, cell, self._now())

    def _publish_inventory(self) -> None:
        if self._inventory.get_subscription_count():
            views = self._manager.shelves(), self._manager.products()
            if views != self._published:
                self._published = views
                self._inventory.publish(convert.inventory_to_ros(*views, self._floor))
