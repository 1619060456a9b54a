"""MovingAI scenario files."""

from __future__ import annotations

import re
from pathlib import Path

from warehouse_fleet.errors import InputError
from warehouse_fleet.files import parse_file, parse_integer
from warehouse_fleet.floor.grid import Floor
from warehouse_fleet.floor.reading import read_floor
from warehouse_fleet.mapf.problem import Agent, Problem

_COLUMNS = "bucket, map, width, height, start x, start y, goal x, goal y, length"
_NUMBER = re.compile(r"[+\-\u2212]?[\d.,]+")


def read_problem(
    map_file: str | Path, scenario_file: str | Path, agents: int | None = None
) -> Problem:
    """The first `agents` agents of a scenario, or all. Agents are numbered from 0."""
    if agents is not None and agents < 1:
        raise InputError(f"the number of agents must be 1 or more, not {agents}")
    floor = read_floor(map_file)
    found = parse_file(scenario_file, lambda text: _parse(scenario_file, text, floor, agents))
    if not found:
        raise InputError(f"{scenario_file}: no agents; each needs a line of {_COLUMNS}")
    if agents is not None and len(found) < agents:
        raise InputError(
            f"{scenario_file}: no agent {len(found)}: {agents} agents were asked for, "
            f"and it holds {len(found)}"
        )
    problem = Problem(floor, found)
    try:
        problem.check()
    except InputError as error:
        raise InputError(f"{scenario_file}: {error}") from None
    return problem


def _parse(path: str | Path, text: str, floor: Floor, most: int | None) -> list[Agent]:
    agents: list[Agent] = []
    for number, line in enumerate(text.split("\n"), start=1):
        fields = _split(line)
        if not fields or fields[0].startswith("#"):
            continue
        # Above the first agent stand "version 1" and perhaps a title or the columns' names.
        if not agents and sum(bool(_NUMBER.fullmatch(field)) for field in fields) < 4:
            continue
        try:
            agents.append(_agent(fields, floor))
        except InputError as error:
            raise InputError(f"{path}:{number}: agent {len(agents)}: {error}") from None
        if len(agents) == most:
            break
    return agents


def _split(line: str) -> list[str]:
    """At tabs, as MovingAI has it, or else at semicolons, commas or spaces."""
    for separator in ("\t", ";", ",", None):
        fields = [field.strip().strip('"').strip() for field in line.split(separator)]
        fields = [field for field in fields if field]
        if len(fields) >= 8:
            break
    return fields if any(character.isalnum() for character in line) else []


def _agent(fields: list[str], floor: Floor) -> Agent:
    first = 2
    while first < len(fields) - 7 and not _NUMBER.fullmatch(fields[first]):  # spaces in the name
        first += 1
    if len(fields) - first not in (6, 7):
        raise InputError(f"{len(fields)} columns, where 9 are expected: {_COLUMNS}")
    width, height, *ends = map(parse_integer, fields[first : first + 6])
    if (width, height) != (floor.width, floor.height):
        raise InputError(f"made for a {width}x{height} map, not {floor.width}x{floor.height}")
    cells = []
    for role, (x, y) in (("start", ends[:2]), ("goal", ends[2:])):
        if not (0 <= x < width and 0 <= y < height):
            raise InputError(f"its {role} [{x}, {y}] is off the map")
        cells.append(floor.cell(x, y))
    return Agent(cells[0], cells[1])
