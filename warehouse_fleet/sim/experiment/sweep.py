"""Which cases a sweep holds, and how one is run."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from warehouse_fleet import __version__
from warehouse_fleet.errors import InputError
from warehouse_fleet.files import quote
from warehouse_fleet.sim.experiment import thesis
from warehouse_fleet.sim.run import simulate
from warehouse_fleet.site import build_site

MOST_CASES = 1_000_000


class Place(NamedTuple):
    """A floor of a sweep."""

    name: str
    source: Mapping[str, Any]
    """The arguments of `build_site` that name it."""
    size: int = 0
    """The side, if it is one of the thesis's square floors."""


def square(size: int) -> Place:
    return Place(f"{size}x{size}", {"rows": size, "cols": size}, size)


def places_of_files(floors: Iterable[Path], configs: Iterable[Path] = ()) -> list[Place]:
    """Each is named by its stem, or by its path where stems are the same."""
    files = [("floor", path) for path in floors] + [("config", path) for path in configs]
    stems = [path.stem for _, path in dict.fromkeys(files)]
    return [
        Place(path.stem if stems.count(path.stem) == 1 else str(path), {kind: path})
        for kind, path in dict.fromkeys(files)
    ]


@dataclass(frozen=True)
class Case:
    place: Place
    robots: int
    storage: str
    seed: int
    flags: Mapping[str, Any]
    """Further arguments of `build_site`, the same for the whole sweep."""
    delay: float
    key: str
    """Differs between any two cases whose results may differ."""
    as_in_thesis: bool

    @property
    def label(self) -> str:
        return f"{self.place.name}, {self.robots} robots, {self.storage}, seed {self.seed}"

    @property
    def published(self) -> thesis.Published | None:
        size = self.place.size if self.as_in_thesis else 0
        return thesis.published(size, self.storage, self.robots)


class Outcome(NamedTuple):
    figures: dict[str, float]
    """Empty if the case did not run to any end."""
    failure: str = ""


@dataclass(frozen=True)
class Sweep:
    places: Sequence[Place]
    robots: Sequence[int] | None = None
    """None: the counts that the thesis tried on each floor."""
    storage: Sequence[str] = ("aisles", "anarchy", "adaptive")
    seeds: Sequence[int] = range(10)
    flags: Mapping[str, Any] = field(default_factory=dict)
    delay: float = 0.0

    def cases(self) -> list[Case]:
        """Raises `InputError` for what would make every case of a floor or a policy fail."""
        fleets = [self._fleets(place) for place in self.places]
        if sum(map(len, fleets)) * len(self.storage) * len(self.seeds) > MOST_CASES:
            raise InputError(f"a sweep holds at most {MOST_CASES:,} cases")
        if not 0 <= self.delay < 1:
            raise InputError(f"--delay must be at least 0 and less than 1, not {self.delay}")
        cases = {}
        for (place, counts), storage in product(
            zip(self.places, fleets, strict=True), self.storage
        ):
            site = build_site(**place.source, **self.flags, storage=storage, robots=min(counts))
            if site.workload.name == "none":
                raise InputError("an experiment needs a workload other than 'none'")
            as_in_thesis = (
                (site.workload.name, site.workload.items) == ("fill-empty", None)
                and site.motion.model == "unit"
                and not self.delay
            )
            # The fleet is left out, so that a sweep with more fleet sizes reuses these results.
            settings = {k: v for k, v in vars(site).items() if k != "robots"}
            files = [place.source.get("config"), site.stock, site.orders]
            contents = [Path(file).read_bytes() for file in files if file]
            common = _digest(__version__, settings, contents, self.delay)
            for robots, seed in product(counts, self.seeds):
                key = _digest(common, robots, seed)
                cases[place.name, key] = Case(
                    place, robots, site.storage.policy, seed,
                    self.flags, self.delay, key, as_in_thesis,
                )  # fmt: skip
        return list(cases.values())

    def _fleets(self, place: Place) -> Sequence[int]:
        return self.robots or range(1, thesis.most_robots(place.size) + 1)


PRESETS = {
    "thesis": Sweep(
        [square(size) for size in thesis.SMALL_SIZES + thesis.LARGE_SIZES],
        storage=("conventional", "anarchy"),
    ),
    "layouts": Sweep(
        [square(size) for size in thesis.LARGE_SIZES],
        robots=(8,),
        storage=("conventional", "aisles", "anarchy", "adaptive", "zoned"),
    ),
}


def parse_numbers(option: str, text: str, least: int) -> list[int]:
    """The numbers in a list such as `1-4,8`, in order and once each."""
    numbers: set[int] = set()
    for part in text.split(","):
        ends = [end.strip() for end in part.split("-")]
        if len(ends) > 2 or not all(end.isdecimal() and len(end) < 10 for end in ends):
            raise InputError(f"{option}: expected numbers such as 1-4,8, not {quote(text)}")
        first, last = int(ends[0]), int(ends[-1])
        if not least <= first <= last < first + MOST_CASES:
            raise InputError(f"{option}: {quote(part)} is not a rising range from {least} or more")
        numbers.update(range(first, last + 1))
    return sorted(numbers)


def run_case(case: Case, trace: Path | None = None) -> Outcome:
    site = build_site(
        **case.place.source, **case.flags, robots=case.robots, storage=case.storage, seed=case.seed
    )
    results = simulate(site, case.delay, trace)
    figures = {
        name: value for name, value in results.as_dict().items() if type(value) in (int, float)
    }
    figures |= {f"planning_ms_{name}": value for name, value in results.planning_ms.items()}
    return Outcome(figures, "" if results.finished else results.stall or results.note)


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]
