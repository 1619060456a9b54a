"""Starts a fleet's processes where `launch` is not installed, restarts them, and stops them."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path

from warehouse_fleet.errors import BAD_INPUT
from warehouse_fleet.nodes.roster import (
    RESPAWN_SECONDS,
    NodeProcess,
    checked_namespace,
    discovery_environment,
)

SUPERVISOR_VARIABLE = "WAREHOUSE_FLEET_SUPERVISOR"
"""Holds the supervisor's process id. A node stops when that is no longer its parent."""
IMPORT_ROOT = Path(__file__).parents[2]
"""Nodes run from here, or `python -m` would prefer an unbuilt checkout in the user's folder."""
STOP_SECONDS = 10.0
SHORT_LIFE_SECONDS = 10.0
MOST_SHORT_LIVES = 5
"""A node that fails by itself so soon, this many times in a row, is given up."""


def ros_arguments(process: NodeProcess, namespace: str) -> list[str]:
    arguments = ["--ros-args", "--disable-external-lib-logs"]
    arguments += ["-r", f"__ns:={namespace}", "-r", f"__node:={process.name}"]
    return arguments + process.parameter_arguments()


class Supervisor:
    """A context manager. `on_line(node, text)` gets the nodes' output, from other threads."""

    def __init__(
        self,
        processes: Iterable[NodeProcess],
        namespace: str = "",
        discovery_range: str = "localhost",
        on_line: Callable[[str, str], object] = lambda node, text: print(f"[{node}] {text}"),
    ) -> None:
        self.failure = ""
        """Why a node will not be started again."""
        self.failure_status = 0
        self.starts: Counter[str] = Counter()
        self.running: dict[str, subprocess.Popen[str]] = {}
        self._namespace, self._on_line = checked_namespace(namespace), on_line
        self._environment = {
            "RCUTILS_CONSOLE_OUTPUT_FORMAT": "{severity}: {message}",
            # Each node would otherwise start a thread for every core, and use none.
            "OPENBLAS_NUM_THREADS": "1",
            **os.environ,
            **discovery_environment(discovery_range),
            SUPERVISOR_VARIABLE: str(os.getpid()),
        }
        self._stopping = threading.Event()
        self._starting = threading.Lock()
        self._keepers = [
            threading.Thread(target=self._keep, args=(process,), daemon=True)
            for process in processes
        ]

    def __enter__(self) -> Supervisor:
        for keeper in self._keepers:
            keeper.start()
        return self

    def __exit__(self, *_: object) -> None:
        with self._starting:
            self._stopping.set()
        deadline = time.monotonic() + STOP_SECONDS
        for child in self.running.values():
            child.terminate()
        for keeper in self._keepers:
            keeper.join(max(deadline - time.monotonic(), 0))
        for child in self.running.values():
            child.kill()
            child.wait()

    def _command(self, process: NodeProcess) -> list[str]:
        module = f"{__package__}.{process.executable}"
        return [sys.executable, "-m", module, *ros_arguments(process, self._namespace)]

    def _keep(self, process: NodeProcess) -> None:
        short_lives = 0
        while True:
            began = time.monotonic()
            status, last_line = self._run(process)
            if self._stopping.is_set():
                return
            is_short = status > 0 and time.monotonic() - began < SHORT_LIFE_SECONDS
            short_lives = short_lives + 1 if is_short else 0
            if status == BAD_INPUT or short_lives >= MOST_SHORT_LIVES:
                self.failure_status = BAD_INPUT if status == BAD_INPUT else 1
                cause = last_line.removeprefix("warehouse-fleet: ")
                self.failure = cause if status == BAD_INPUT else f"{process.name} fails: {cause}"
                return
            ending = signal.strsignal(-status) if status < 0 else f"exit status {status}"
            self._on_line(process.name, f"stopped ({ending}); starting it again")
            self._stopping.wait(RESPAWN_SECONDS)

    def _run(self, process: NodeProcess) -> tuple[int, str]:
        with self._starting:
            if self._stopping.is_set():
                return 0, ""
            # In a session of its own it misses the terminal's Ctrl-C, and is stopped from here.
            child = self.running[process.name] = subprocess.Popen(
                self._command(process),
                cwd=IMPORT_ROOT,
                env=self._environment,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                encoding="utf-8",
                errors="replace",
                start_new_session=True,
            )
            self.starts[process.name] += 1
        last_line = ""
        with child:
            for line in child.stdout or ():
                last_line = line.rstrip()
                if not last_line.startswith("warehouse-fleet: "):
                    self._on_line(process.name, last_line)
        return child.returncode, last_line
