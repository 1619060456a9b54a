"""What `up` does once its nodes are chosen: start them, show them, and stop them."""

from __future__ import annotations

import os
import queue
import signal
from typing import NamedTuple

import rclpy
from rclpy.signals import SignalHandlerOptions

from warehouse_fleet.errors import BAD_INPUT, InputError
from warehouse_fleet.nodes import topics
from warehouse_fleet.nodes.base import FleetNode
from warehouse_fleet.nodes.convert_requests import results_from_ros
from warehouse_fleet.nodes.process import catch_signals, spin_until
from warehouse_fleet.nodes.roster import (
    NodeProcess,
    checked_namespace,
    claim_names,
    discovery_environment,
)
from warehouse_fleet.nodes.supervisor import Supervisor, ros_arguments
from warehouse_fleet.nodes.watcher import Watcher
from warehouse_fleet.sim.metrics import Results
from warehouse_fleet.view.terminal import TerminalView

START_SECONDS = 10.0
"""Until then, an alarm that needs no person only says that a node is still starting."""
UNSHOWN = (
    "INFO: results: ",  # `up` prints these two itself.
    "INFO: live view: ",
    "Failed init_port",  # Fast DDS found a shared-memory port taken, and tries the next.
)


class Outcome(NamedTuple):
    results: Results | None
    """None if the item manager was never heard."""
    failure: str
    """Why a node was given up."""


class Monitor(FleetNode):
    def __init__(self) -> None:
        super().__init__("monitor")
        self.watcher = Watcher(self)
        self._lines: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._announced = False
        self.subscribe(topics.WEB_ADDRESS, lambda url: self._lines.put(f"Live view: {url.data}"))

    def note_output(self, node: str, text: str) -> None:
        if not any(mark in text for mark in UNSHOWN):
            self._lines.put(f"[{node}] {text}")

    def show(self, view: TerminalView, exit_when_done: bool) -> bool:
        """Whether it is time to exit."""
        watcher, status = self.watcher, self.watcher.status
        while not self._lines.empty():
            view.say(self._lines.get())
        if watcher.replica.revision:
            progress = status.work_done, status.work_total
            is_starting = self.now() < START_SECONDS * self.speed
            awaited = watcher.replica.controls.awaited  # The view counts them itself.
            alarms = [
                alarm
                for alarm in watcher.alarms
                if alarm.needs_person or not (is_starting or alarm.subject in awaited)
            ]
            view.update(watcher.replica, watcher.time, progress, alarms)
        has_ended = bool(status.finished or status.stall)
        if has_ended and not (exit_when_done or self._announced):
            for line in (status.stall or "The workload is done. Ctrl-C stops.").splitlines():
                view.say(line)
        self._announced = has_ended
        return has_ended and exit_when_done


def run_fleet(
    processes: list[NodeProcess],
    *,
    namespace: str,
    discovery_range: str,
    exit_when_done: bool,
    stderr: bool,
) -> Outcome:
    """Returns when the work has ended and `exit_when_done` is set, or on Ctrl-C."""
    os.environ.update(discovery_environment(discovery_range))
    claim_names(processes, namespace)
    signals = catch_signals(signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    shared = {name: processes[0].parameters[name] for name in ("config", "speed")}
    own = NodeProcess("", f"monitor_{os.getpid()}", shared)
    arguments = ros_arguments(own, checked_namespace(namespace))
    rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
    try:
        monitor = Monitor()
        supervisor = Supervisor(processes, namespace, discovery_range, monitor.note_output)
        with TerminalView(monitor.site, stderr=stderr) as view, supervisor:
            spin_until(
                monitor, lambda: monitor.show(view, exit_when_done) or signals or supervisor.failure
            )
    finally:
        rclpy.try_shutdown()
    if supervisor.failure_status == BAD_INPUT:
        raise InputError(supervisor.failure)
    status = monitor.watcher.status
    return Outcome(results_from_ros(status) if status.result_names else None, supervisor.failure)
