"""Running nodes as a process: the executor, signals and the exit status."""

from __future__ import annotations

import logging
import os
import signal
import sys
from collections.abc import Callable
from typing import Any, NoReturn

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future

from warehouse_fleet.errors import BAD_INPUT, InputError
from warehouse_fleet.files import printable
from warehouse_fleet.nodes.base import FleetNode
from warehouse_fleet.nodes.supervisor import SUPERVISOR_VARIABLE

POLL_SECONDS = 0.1
SPIN_SECONDS = 10.0
"""Without a time-out, the events executor of rclpy's wheels spins a core and runs no timer."""


def make_executor() -> Any:
    """The events executor where rclpy has it: with 100 nodes it is over 100 times as fast."""
    try:
        from rclpy.experimental import EventsExecutor
    except ImportError:
        return SingleThreadedExecutor()
    return EventsExecutor()


def spin_until(node: FleetNode, is_over: Callable[[], object]) -> None:
    """Spin a node and its guests, asking `is_over` ten times a second."""
    executor, over = make_executor(), Future()

    def ask() -> None:
        if not over.done() and is_over():
            over.set_result(None)

    node.create_timer(POLL_SECONDS, ask)
    for each in (node, *node.guests):
        executor.add_node(each)
    try:
        while not over.done():
            executor.spin_until_future_complete(over, SPIN_SECONDS)
    finally:
        executor.shutdown()


def catch_signals(*numbers: int) -> list[int]:
    """The list that these signals are added to from now on, in place of their usual effect."""
    caught: list[int] = []
    for number in numbers:
        signal.signal(number, lambda number, _: caught.append(number))
    return caught


def run_node(build: Callable[[], FleetNode]) -> NoReturn:
    """Spin a node and its `guests` until SIGINT or SIGTERM, then call its `close` and exit."""
    logging.basicConfig(format="%(levelname)s: %(message)s")
    signals = catch_signals(signal.SIGINT, signal.SIGTERM)
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = build()
    except InputError as error:
        print(f"warehouse-fleet: {printable(str(error))}", file=sys.stderr)
        rclpy.shutdown()
        sys.exit(BAD_INPUT)

    supervisor = os.environ.get(SUPERVISOR_VARIABLE)
    try:
        spin_until(node, lambda: signals or supervisor not in (None, str(os.getppid())))
    finally:
        # A second signal is usual: the terminal sends one, and the launcher another.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)
        node.close()
        rclpy.try_shutdown()
    sys.exit(0)
