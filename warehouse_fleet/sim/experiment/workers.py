"""Runs tasks in worker processes, so that a task that crashes takes no other with it.

The standard pools will not do: one of them hangs when a worker dies, and the other fails every
pending task without saying whose worker it was.
"""

from __future__ import annotations

import multiprocessing
import signal
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Any, NamedTuple, TypeVar

from warehouse_fleet.errors import InputError

Task = TypeVar("Task")
Result = TypeVar("Result")


class Failure(NamedTuple):
    reason: str


def run_all(
    work: Callable[[Task], Result], tasks: Iterable[Task], jobs: int
) -> Generator[tuple[Task, Result | Failure], None, None]:
    """Each task with what came of it, as they end. Closing the generator stops the workers."""
    workers: list[_Worker] = []
    running: dict[Any, tuple[_Worker, Task]] = {}

    def next_ended() -> tuple[_Worker, Task, Any]:
        worker, task = running.pop(wait(list(running))[0])
        return worker, task, worker.result()

    try:
        for task in tasks:
            worker = None
            if len(running) >= jobs:
                worker, ended, result = next_ended()
                yield ended, result
            if worker is None or not worker.is_alive:
                worker = _Worker(work)
                workers.append(worker)
            worker.give(task)
            running[worker.pipe] = worker, task
        while running:
            yield next_ended()[1:]
    finally:
        for worker in workers:
            worker.stop()


class _Worker:
    def __init__(self, work: Callable[[Any], Any]) -> None:
        # A progress bar has a thread, which makes forking unsafe.
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(work, far_end), daemon=True)
        # Ctrl-C reaches the whole process group. A worker inherits this, and so leaves it to us.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            self._process.start()
        finally:
            signal.signal(signal.SIGINT, handler)
        far_end.close()

    @property
    def is_alive(self) -> bool:
        return not self.pipe.closed and self._process.is_alive()

    def give(self, task: Any) -> None:
        with suppress(ConnectionError):  # `result` reports a death.
            self.pipe.send(task)

    def result(self) -> Any:
        try:
            return self.pipe.recv()
        except (EOFError, ConnectionError):
            self._process.join()
            self.pipe.close()
            code = self._process.exitcode or 0
            how = f"was killed by signal {-code}" if code < 0 else f"exited with status {code}"
            return Failure(f"its process {how}")

    def stop(self) -> None:
        self._process.terminate()
        self._process.join()
        self.pipe.close()


def _serve(work: Callable[[Any], Any], pipe: Connection) -> None:
    with suppress(EOFError, ConnectionError):  # The parent is gone.
        while True:
            task = pipe.recv()
            try:
                result = work(task)
            except InputError as error:
                result = Failure(str(error))
            except Exception as error:
                result = Failure(f"{type(error).__name__}: {error}")
            pipe.send(result)
