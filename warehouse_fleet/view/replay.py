"""Self-contained replay pages, of a trace or of a one-shot plan."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from warehouse_fleet.errors import InputError
from warehouse_fleet.files.output import replacing
from warehouse_fleet.floor.grid import Floor
from warehouse_fleet.view.document import render_page
from warehouse_fleet.view.recording import Recording
from warehouse_fleet.view.trace_reader import read_trace


def write_replay(trace: Path, out: Path, title: str | None = None) -> None:
    if os.path.isfile(trace) and os.path.isfile(out) and os.path.samefile(trace, out):
        raise InputError(f"{out}: the page would replace its own trace; give it another name")
    _write(read_trace(trace), out, title or Path(trace).name)


def write_plan_replay(floor: Floor, paths: Sequence[Sequence[int]], out: Path, title: str) -> None:
    """`paths` holds a cell per tick for each agent, start first. An agent stays on its last."""
    agents = [str(agent) for agent in range(len(paths))]
    recording = Recording(floor, agents, [path[0] for path in paths], {})
    recording.goals = [path[-1] for path in paths]
    arrivals = [_arrival(path) for path in paths]
    for tick in range(max(arrivals, default=0) + 1):
        if tick:
            recording.add_tick([path[min(tick, len(path) - 1)] for path in paths])
        for agent, arrival in enumerate(arrivals):
            if arrival == tick:
                recording.add_event("goal", agent)
    _write(recording, out, title)


def _arrival(path: Sequence[int]) -> int:
    return max((tick + 1 for tick, cell in enumerate(path) if cell != path[-1]), default=0)


def _write(recording: Recording, out: Path, title: str) -> None:
    page = render_page(title, recording.as_page_data())
    with replacing(out) as stream:
        stream.write(page)
