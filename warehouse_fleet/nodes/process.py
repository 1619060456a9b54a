"""Running nodes as a process: the executor, signals and the exit status."""

from __future__ import annotations

import signal
import sys
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import rclpy
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future

from warehouse_fleet.errors import InputError
from warehouse_fleet.files import printable
from warehouse_fleet.nodes.base import FleetNode

BAD_INPUT = 2
SIGNAL_POLL_SECONDS = 0.1


def make_executor(context: Context | None = None) -> Any:
    """The events executor where rclpy has it: with 100 nodes it is over 100 times as fast."""
    try:
        from rclpy.experimental import EventsExecutor
    except ImportError:
        return SingleThreadedExecutor(context=context)
    return EventsExecutor(context=context)


def run_node(build: Callable[[], FleetNode], arguments: Sequence[str] | None = None) -> NoReturn:
    """Spin a node and its `guests` until SIGINT or SIGTERM, then call its `close` and exit."""
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, _: signals.append(number))
    rclpy.init(args=arguments and list(arguments), signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = build()
    except InputError as error:
        print(f"warehouse-fleet: {printable(str(error))}", file=sys.stderr)
        rclpy.shutdown()
        sys.exit(BAD_INPUT)

    executor, stop = make_executor(), Future()

    def look_for_signal() -> None:
        if signals and not stop.done():
            stop.set_result(None)

    node.create_timer(SIGNAL_POLL_SECONDS, look_for_signal)
    for each in (node, *node.guests):
        executor.add_node(each)
    try:
        while not signals:
            executor.spin_until_future_complete(stop)
    finally:
        # A second signal is usual: the terminal sends one, and the launcher another.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)
        node.close()
        executor.shutdown()
        rclpy.try_shutdown()
    sys.exit(0)
