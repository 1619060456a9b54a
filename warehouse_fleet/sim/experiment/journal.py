"""The outcomes of a sweep so far, a line each, from which it resumes."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path

from warehouse_fleet.errors import InputError
from warehouse_fleet.sim.experiment.sweep import Case, Outcome, run_case
from warehouse_fleet.sim.experiment.workers import Failure, run_all

HEADER = {"format": "warehouse-fleet-experiment", "version": 1}


class Journal:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._path = folder / "journal.jsonl"
        self.outcomes: dict[str, Outcome] = {}
        """By the key of each case."""
        try:
            folder.mkdir(parents=True, exist_ok=True)
            lines = self._path.read_bytes().splitlines() if self._path.exists() else []
        except OSError as error:
            raise InputError(f"{folder}: cannot hold the results: {error.strerror}") from error
        if not lines:
            self._path.write_text(json.dumps(HEADER), encoding="utf-8")
        elif lines[0] != json.dumps(HEADER).encode():
            raise InputError(f"{self._path}: not a journal of this version; choose another --out")
        for line in lines[1:]:
            try:
                key, figures, failure = json.loads(line)
                self.outcomes[key] = Outcome(dict(figures), failure)
            except (ValueError, TypeError):
                continue  # Cut short by a crash; its case runs again.

    def trace_of(self, case: Case) -> Path:
        return _trace_path(self._folder, case)

    def pending(self, cases: Sequence[Case], traces: bool) -> list[Case]:
        """Those not yet run, those that failed, and those that lack a wanted trace."""
        return [
            case
            for case in cases
            if case.key not in self.outcomes
            or self.outcomes[case.key].failure
            or (traces and not self.trace_of(case).exists())
        ]

    def run(
        self,
        cases: Sequence[Case],
        jobs: int,
        traces: bool = False,
        on_outcome: Callable[[Case, Outcome], None] | None = None,
    ) -> None:
        """Run the cases and record each as it ends."""
        if traces:
            (self._folder / "traces").mkdir(exist_ok=True)
        work = partial(_run_with_trace, self._folder) if traces else run_case
        with closing(run_all(work, cases, jobs)) as results:
            for case, result in results:
                outcome = Outcome({}, result.reason) if isinstance(result, Failure) else result
                # The line break comes first, so that a torn line spoils no later one.
                with self._path.open("a", encoding="utf-8") as stream:
                    stream.write("\n" + json.dumps([case.key, *outcome]))
                self.outcomes[case.key] = outcome
                if on_outcome:
                    on_outcome(case, outcome)


def _trace_path(folder: Path, case: Case) -> Path:
    floor = re.sub(r"[^\w-]+", "_", case.place.name)[-40:]
    name = f"{floor}-{case.storage}-{case.robots}-{case.seed}-{case.key[:8]}.jsonl"
    return folder / "traces" / name


def _run_with_trace(folder: Path, case: Case) -> Outcome:
    trace = _trace_path(folder, case)
    draft = trace.with_suffix(".part")
    outcome = run_case(case, draft)
    draft.replace(trace)
    return outcome
