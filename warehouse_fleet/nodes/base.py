"""What all nodes share: the site, the clock, guarded callbacks and health reports."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node
from rclpy.parameter import Parameter

from warehouse_fleet.errors import InputError
from warehouse_fleet.files import printable
from warehouse_fleet.inventory.requests import Refused
from warehouse_fleet.messages import Alarm
from warehouse_fleet.nodes import topics
from warehouse_fleet.nodes.roster import check_speed
from warehouse_fleet.nodes.topics import Topic
from warehouse_fleet.site import Site, build_site

HEALTH_SECONDS = 1.0
SHORTEST_STALL_SECONDS = 1.0
"""In real time. A busy computer can hold a process up for a good part of this."""
WARNING_SECONDS = 10.0
"""How long a rejected message keeps a node's health at WARN."""
LOGGED_PER_SECOND = 5


def sped_up(site: Site, speed: float) -> Site:
    """The network and the computer are no faster in a sped-up run, so time-outs grow with it."""
    if speed <= 1:
        return site
    link = replace(
        site.link,
        heartbeat_seconds=site.link.heartbeat_seconds * max(1.0, speed / 4),
        silence_seconds=site.link.silence_seconds * speed,
    )
    stall = max(site.planner.stall_seconds, SHORTEST_STALL_SECONDS * speed)
    return replace(site, link=link, planner=replace(site.planner, stall_seconds=stall))


class FleetNode(Node):
    """A node with the parameters `config` and `speed`.

    With a `host` it is a light guest in the host's process. It shares the host's site and clock,
    and offers no parameter services, so that hundreds start in a second.
    """

    def __init__(self, name: str, host: FleetNode | None = None) -> None:
        self.guests: list[FleetNode] = []
        self.host = host or self
        if host:
            super().__init__(
                name,
                cli_args=["--ros-args", "-r", f"__node:={name}"],
                enable_rosout=False,
                start_parameter_services=False,
                parameter_overrides=[Parameter("start_type_description_service", value=False)],
            )
            self.site: Site = host.site
            self.speed: float = host.speed
            self._started: float = host._started
            return
        super().__init__(name)
        self.speed = check_speed(self.parameter("speed", 1.0, "Warehouse seconds per real second."))
        config = self.parameter("config", "", "The site config. Empty for the default site.")
        self.site = sped_up(build_site(config=config or None), self.speed)
        self._started = time.monotonic()
        self._rejected = self._logged = 0
        self._last_rejection = (-math.inf, "")
        self._diagnostics = self.publisher(topics.DIAGNOSTICS)
        self.create_timer(HEALTH_SECONDS, self._report_health)

    def parameter(self, name: str, default: Any, description: str) -> Any:
        """Declare a read-only parameter. A number serves for text, and an integer for a float."""
        descriptor = ParameterDescriptor(
            description=description, read_only=True, dynamic_typing=True
        )
        value = self.declare_parameter(name, default, descriptor).value
        kind = type(default)
        if (kind, type(value)) in ((float, int), (str, int)):
            return kind(value)
        if type(value) is not kind:
            raise InputError(f"the parameter {name} takes a {kind.__name__}, not {value!r}")
        return value

    def now(self) -> float:
        """Warehouse seconds. Messages hold only spans of time, so hosts need not agree on it."""
        return (time.monotonic() - self._started) * self.speed

    def set_now(self, now: float) -> None:
        self._started = time.monotonic() - now / self.speed

    def add_guest(self, guest: FleetNode) -> None:
        self.guests.append(guest)
        if self.executor is not None:
            self.executor.add_node(guest)

    def publisher(self, topic: Topic) -> Any:
        return self.create_publisher(topic.type, topic.name, topic.qos)

    def subscribe(self, topic: Topic, handle: Callable[[Any], object]) -> Any:
        """A message for which `handle` raises `InputError` is logged and dropped."""

        def guarded(message: Any) -> None:
            try:
                handle(message)
            except InputError as error:
                self.reject(topic.name, error)

        qos = topic.reader_qos or topic.qos
        return self.create_subscription(topic.type, topic.name, guarded, qos)

    def serve(self, kind: Any, name: str, handle: Callable[[Any, Any], object]) -> Any:
        """`handle` fills in the response. `success` is true unless it raises `InputError`."""

        def guarded(request: Any, response: Any) -> Any:
            response.success = True
            try:
                handle(request, response)
            except InputError as error:
                if not isinstance(error, Refused):  # Too little stock, say, is nobody's mistake.
                    self.reject(name, error)
                return kind.Response(success=False, message=str(error))
            return response

        return self.create_service(kind, name, guarded)

    def reject(self, source: str, error: Exception) -> None:
        host, text = self.host, printable(f"{source}: rejected: {error}")
        host._rejected += 1
        host._logged += 1
        host._last_rejection = (time.monotonic(), text)
        if host._logged <= LOGGED_PER_SECOND:
            host.get_logger().warning(text)

    def alarms(self) -> Iterable[Alarm]:
        """What is wrong, for /diagnostics."""
        return ()

    def figures(self) -> dict[str, object]:
        """What else /diagnostics should show."""
        return {}

    def close(self) -> None:
        """Called once, when the node has stopped spinning."""

    def _report_health(self) -> None:
        self._logged = 0
        name = self.get_fully_qualified_name()
        when, text = self._last_rejection
        troubled = time.monotonic() - when < WARNING_SECONDS
        figures = {**self.figures(), "rejected": self._rejected}
        own = DiagnosticStatus(
            level=DiagnosticStatus.WARN if troubled else DiagnosticStatus.OK,
            name=name,
            message=text if troubled else "running",
            hardware_id=name,
            values=[KeyValue(key=key, value=str(value)) for key, value in figures.items()],
        )
        by_subject: dict[str, list[Alarm]] = {}
        for alarm in self.alarms():
            by_subject.setdefault(alarm.subject, []).append(alarm)
        report = DiagnosticArray(status=[own])
        report.header.stamp = self.get_clock().now().to_msg()
        for subject, alarms in by_subject.items():
            urgent = any(alarm.needs_person for alarm in alarms)
            report.status.append(
                DiagnosticStatus(
                    level=DiagnosticStatus.ERROR if urgent else DiagnosticStatus.WARN,
                    name=f"{name}: {subject}",
                    message="; ".join(alarm.text for alarm in alarms),
                    hardware_id=subject,
                )
            )
        self._diagnostics.publish(report)
