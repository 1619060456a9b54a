"""The `fulfil` action: a request, followed to its end."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rclpy.action import ActionServer, CancelResponse

from warehouse_fleet import msg
from warehouse_fleet.action import Fulfil
from warehouse_fleet.errors import InputError
from warehouse_fleet.inventory.manager import ItemManager
from warehouse_fleet.nodes.base import FleetNode
from warehouse_fleet.nodes.convert_requests import ask_from_ros, request_to_ros

NAME = "fulfil"


class FulfilServer:
    """A goal is executed only once its request has ended: waiting inside it would spin a core.

    Every goal is accepted, and a bad one then aborted, since a rejection cannot say why.
    """

    def __init__(self, node: FleetNode, manager: ItemManager, on_call: Callable[[], None]) -> None:
        self._node, self._manager, self._on_call = node, manager, on_call
        self._goals: dict[str, list[Any]] = {}
        self._server = ActionServer(
            node,
            Fulfil,
            NAME,
            execute_callback=lambda _: Fulfil.Result(),  # `_finish` gives each goal its own.
            handle_accepted_callback=self._accept,
            cancel_callback=self._cancel,
        )

    def update(self, request: msg.Request) -> None:
        for goal in self._goals.get(request.id, ()):
            goal.publish_feedback(Fulfil.Feedback(request=request))
        if request.ended:
            done = request.state == msg.Request.DONE
            message = "" if done else request.reason or request.state
            for goal in self._goals.pop(request.id, ()):
                _finish(goal, Fulfil.Result(success=done, message=message, request=request))

    def _accept(self, goal: Any) -> None:
        node = self._node
        self._on_call()
        try:
            request = self._manager.submit(ask_from_ros(goal.request, node.site.floor), node.now())
        except InputError as error:
            node.reject(NAME, error)
            _finish(goal, Fulfil.Result(success=False, message=str(error)))
            return
        self._goals.setdefault(request.id, []).append(goal)
        self.update(request_to_ros(request, node.site.floor))

    def _cancel(self, goal: Any) -> CancelResponse:
        self._on_call()
        for request, goals in self._goals.items():
            if any(goal is each for each in goals):
                try:
                    self._manager.cancel(request, self._node.now())
                except InputError as error:
                    self._node.reject(NAME, error)
                    break
                return CancelResponse.ACCEPT
        return CancelResponse.REJECT


def _finish(goal: Any, result: Fulfil.Result) -> None:
    def conclude(_: Any) -> Fulfil.Result:
        if result.success:
            goal.succeed()
        elif goal.is_cancel_requested:
            goal.canceled()
        else:
            goal.abort()
        return result

    goal.execute(conclude)
