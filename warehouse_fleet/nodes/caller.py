"""Calling services and waiting for the answer, with a time-out."""

from __future__ import annotations

import os
import time
from typing import Any

from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter

from warehouse_fleet.errors import InputError
from warehouse_fleet.inventory.requests import Refused
from warehouse_fleet.nodes.base import FleetNode

ATTEMPT_SECONDS = 2.0
"""After this a call is made again: its server may have died, or the answer been lost."""
POLL_SECONDS = 0.02
RELAY_SECONDS = 1.5
RELAY_FAILED = "the item manager does not answer; try again"


class Caller:
    """Has a hidden node and an executor of its own, so it can wait inside another's callback."""

    def __init__(self, name: str, namespace: str, context: Context | None = None) -> None:
        self.node = Node(
            f"_{name}_{os.getpid()}_{id(self):x}",
            context=context,
            namespace=namespace,
            use_global_arguments=False,
            enable_rosout=False,
            start_parameter_services=False,
            parameter_overrides=[Parameter("start_type_description_service", value=False)],
        )
        self.executor = SingleThreadedExecutor(context=context)
        self.executor.add_node(self.node)
        self._clients: dict[str, Any] = {}

    def client(self, kind: Any, name: str) -> Any:
        if name not in self._clients:
            self._clients[name] = self.node.create_client(kind, name)
        return self._clients[name]

    def call(self, kind: Any, name: str, request: Any, timeout: float, repeat: bool = True) -> Any:
        """The answer. Raises `Refused` if it reports no success, and `TimeoutError` without one."""
        client, deadline = self.client(kind, name), time.monotonic() + timeout
        pending: list[Any] = []
        next_attempt = 0.0
        try:
            while (now := time.monotonic()) < deadline:
                if now >= next_attempt and client.service_is_ready():
                    pending.append(client.call_async(request))
                    next_attempt = now + ATTEMPT_SECONDS if repeat else deadline
                self.executor.spin_once(POLL_SECONDS)
                for answer in (future.result() for future in pending if future.done()):
                    if answer.success:
                        return answer
                    if answer.message != RELAY_FAILED:
                        raise Refused(answer.message)
        finally:
            for future in pending:
                client.remove_pending_request(future)
        service = self.node.resolve_service_name(name)
        if pending:
            raise TimeoutError(
                f"{service} gave no answer in {timeout:g} s; it may still have acted"
            )
        raise TimeoutError(
            f"found no service {service} in {timeout:g} s: is the fleet running, "
            "with this ROS_DOMAIN_ID, namespace and discovery range?"
        )

    def close(self) -> None:
        self.executor.shutdown()
        self.node.destroy_node()


def relay_name(name: str) -> str:
    """The item manager's hidden twin of a service that changes what it stores."""
    return f"item_manager/_{name}"


def serve_by_relay(node: FleetNode, kind: Any, names: tuple[str, ...]) -> None:
    """Offer services whose effect is on the item manager's disk before they answer."""
    caller = Caller(f"{node.get_name()}_relay", node.get_namespace())
    for name in names:
        caller.client(kind, relay_name(name))

        def relay(request: Any, _: Any, name: str = name) -> None:
            try:
                caller.call(kind, relay_name(name), request, RELAY_SECONDS)
            except TimeoutError:
                raise InputError(RELAY_FAILED) from None

        node.serve(kind, name, relay)
