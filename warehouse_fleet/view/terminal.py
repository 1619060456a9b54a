"""The live view of `up`: the floor, alarms and a progress bar, or plain lines for a log."""

from __future__ import annotations

import math
import re
import time
from collections import Counter
from collections.abc import Callable, Sequence

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from warehouse_fleet.files.output import printable
from warehouse_fleet.floor.grid import NO_CELL
from warehouse_fleet.inventory.replica import LedgerReplica
from warehouse_fleet.messages import Alarm
from warehouse_fleet.site.settings import Site
from warehouse_fleet.view import floor_picture, palette
from warehouse_fleet.view.activity import Activity, activity_of

FRAME_SECONDS = 0.08
LOG_LINE_SECONDS = 5.0
DRAWING_SHARE = 0.05
"""Frames are spaced so that drawing takes about this share of a core at most."""
ALARM_LINES = 3
SMALLEST_PICTURE = 3
"""With fewer lines to spare, the floor is left out."""


class TerminalView:
    """Use it as a context manager, and call `update` as often as you like."""

    def __init__(
        self,
        site: Site,
        *,
        stderr: bool = False,
        console: Console | None = None,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._console = console or Console(stderr=stderr)
        self._clock = clock
        self._empty_floor = floor_picture.floor_tiles(site.floor)
        self._live: Live | None = None
        self._next_frame = -math.inf
        self._fleet: LedgerReplica | None = None
        self._now = 0.0
        self._progress = (0, 0)
        self._alarms: Sequence[Alarm] = ()
        self._logged_status = ""

    def __enter__(self) -> TerminalView:
        if self._console.is_terminal and not self._console.is_dumb_terminal:
            # Standard output may be a pipe that waits for JSON, so it is never redirected.
            self._live = Live(console=self._console, auto_refresh=False, redirect_stdout=False)
            self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self._draw()
        finally:
            if self._live:
                self._live.stop()

    def update(
        self,
        fleet: LedgerReplica,
        now: float,
        progress: tuple[int, int] = (0, 0),
        alarms: Sequence[Alarm] = (),
    ) -> None:
        """`progress` is done and total; a total of 0 means that the work has no end."""
        if not self._live:
            logged = set(map(_gist, self._alarms))
            for alarm in alarms:
                if _gist(alarm) not in logged:
                    self.say(_alarm_words(alarm))
        self._fleet, self._now, self._progress, self._alarms = fleet, now, progress, tuple(alarms)
        if self._clock() < self._next_frame:
            return
        started = time.thread_time()
        self._draw()
        pause = FRAME_SECONDS if self._live else LOG_LINE_SECONDS
        spent = time.thread_time() - started
        self._next_frame = self._clock() + max(pause, spent / DRAWING_SHARE)

    def say(self, text: str) -> None:
        """Print a line that stays above the view."""
        self._console.print(Text(self._safe(text)), soft_wrap=True)

    def _draw(self) -> None:
        if self._fleet is None:
            return
        if self._live:
            self._live.update(self._frame(self._fleet), refresh=True)
            return
        status = _status(self._fleet)
        done, total = self._progress
        if total:
            status = f"{_share(done, total)}, {status}"
        if status != self._logged_status:
            self._logged_status = status
            self.say(f"{_duration(self._now)} {status}")

    def _frame(self, fleet: LedgerReplica) -> RenderableType:
        columns, lines = self._console.size
        status = Text.assemble((f"{_duration(self._now)}  ", "bold"), _status(fleet))
        below: list[RenderableType] = [self._one_line(status), *self._progress_bar()]
        # One line is left for the cursor, or the terminal would scroll with every frame.
        below += self._alarm_lines(min(ALARM_LINES, lines - 1 - len(below)))
        spare = lines - 2 - len(below)
        if spare < SMALLEST_PICTURE:
            return Group(*below)
        coloured = (
            self._console.color_system in ("256", "truecolor")
            and not self._console.no_color
            and not self._console.options.ascii_only
        )
        tiles = floor_picture.with_fleet(self._empty_floor, fleet)
        picture = floor_picture.draw(tiles, columns, spare, coloured)
        return Group(*picture, self._one_line(floor_picture.legend(tiles, coloured)), *below)

    def _progress_bar(self) -> list[RenderableType]:
        done, total = self._progress
        if not total:
            return []
        words = _share(done, total)
        width = max(1, min(40, self._console.width - len(words) - 1))
        bar = ProgressBar(
            total, done, width, complete_style=palette.ROBOT, finished_style=palette.PICKER
        )
        row = Table.grid(padding=(0, 1))
        row.add_row(bar, self._one_line(Text(words)))
        return [row]

    def _alarm_lines(self, limit: int) -> list[Text]:
        urgent_first = sorted(self._alarms, key=lambda alarm: not alarm.needs_person)
        lines = [
            Text(self._safe(_alarm_words(alarm)), "bold red" if alarm.needs_person else "yellow")
            for alarm in urgent_first[: max(limit, 0)]
        ]
        if lines and len(urgent_first) > len(lines):
            lines[-1] = Text(f"+ {len(urgent_first) - len(lines) + 1} alarms", "yellow")
        return [self._one_line(line) for line in lines]

    def _one_line(self, text: Text) -> Text:
        text.no_wrap = True
        text.overflow = "crop" if self._console.options.ascii_only else "ellipsis"
        return text

    def _safe(self, text: str) -> str:
        encoding = self._console.encoding
        return printable(text).encode(encoding, "backslashreplace").decode(encoding)


def _status(fleet: LedgerReplica) -> str:
    doing = Counter(activity_of(state, fleet.controls) for state in fleet.robots.values())
    notable = [
        f"{doing[activity]} {activity.value}"
        for activity in Activity
        if doing[activity] and activity is not Activity.EMPTY
    ]
    stored = sum(shelf.cell != NO_CELL for shelf in fleet.shelves.values())
    parts = [
        f"robots {len(fleet.robots)}" + (f" ({', '.join(notable)})" if notable else ""),
        f"shelves stored {stored}",
        f"jobs {len(fleet.jobs)}",
    ]
    if fleet.controls.awaited:
        parts.insert(0, f"robots yet to report {len(fleet.controls.awaited)}")
    if fleet.controls.paused:
        parts.insert(0, "PAUSED")
    return ", ".join(parts)


def _gist(alarm: Alarm) -> Alarm:
    """An alarm that counts its seconds is still the same alarm."""
    return alarm._replace(text=re.sub(r"[\d.,]+", "", alarm.text))


def _alarm_words(alarm: Alarm) -> str:
    return f"{'NEEDS A PERSON' if alarm.needs_person else 'alarm'}: {alarm.subject}: {alarm.text}"


def _share(done: int, total: int) -> str:
    return f"{min(100, 100 * done // total)}% ({done}/{total})"


def _duration(seconds: float) -> str:
    minutes, second = divmod(max(0, int(seconds)), 60)
    return "{}:{:02}:{:02}".format(*divmod(minutes, 60), second)
