"""Which processes make up a fleet. `up`, the launch files and the tests all start these."""

from __future__ import annotations

import atexit
import hashlib
import json
import os
import re
import socket
from collections.abc import Collection, Iterable
from dataclasses import replace
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

from warehouse_fleet.errors import InputError
from warehouse_fleet.files import quote
from warehouse_fleet.nodes.bodies import forget_bodies
from warehouse_fleet.site import Site, dump_site, shipped_file

PARTS = ("all", "controller", "robots")
DISCOVERY_RANGES = ("localhost", "subnet", "system_default")
MAX_SPEED = 1000.0
RESPAWN_SECONDS = 0.5


class NodeProcess(NamedTuple):
    executable: str
    """Also the name of its module in `warehouse_fleet.nodes`."""
    name: str
    parameters: dict[str, Any]

    def parameter_arguments(self) -> list[str]:
        """All text is quoted, or ROS would read the id `1e3` as a number and `N` as false."""
        texts = (f"{k}:={json.dumps(v, ensure_ascii=False)}" for k, v in self.parameters.items())
        return [argument for text in texts for argument in ("-p", text)]


def check_speed(speed: float) -> float:
    if not 0 < speed <= MAX_SPEED:
        raise InputError(f"speed must be above 0 and at most {MAX_SPEED:g}, not {speed:g}")
    return float(speed)


def checked_namespace(namespace: str) -> str:
    """The namespace in its absolute form."""
    tokens = namespace.strip("/").split("/") if namespace.strip("/") else []
    if len(namespace) > 100 or not all(re.fullmatch(r"[A-Za-z_]\w*", t, re.ASCII) for t in tokens):
        raise InputError(f"{quote(namespace)} is no ROS namespace, as 'hall_2' or '/site/a' are")
    return "/" + "/".join(tokens)


def discovery_environment(discovery_range: str) -> dict[str, str]:
    if discovery_range.lower() not in DISCOVERY_RANGES:
        choices = ", ".join(DISCOVERY_RANGES)
        raise InputError(f"the discovery range is one of {choices}, not {quote(discovery_range)}")
    environment = {"ROS_AUTOMATIC_DISCOVERY_RANGE": discovery_range.upper()}
    library = _fast_dds_name()
    variable = f"{library.upper()}_DEFAULT_PROFILES_FILE"
    is_configured = variable in os.environ or "FASTRTPS_DEFAULT_PROFILES_FILE" in os.environ
    if discovery_range.lower() != "system_default" and not is_configured:
        environment[variable] = str(shipped_file(f"{library}.xml"))
    return environment


def _fast_dds_name() -> str:
    """It was renamed after Jazzy, along with its variables and some of its settings."""
    try:
        return "fastrtps" if int(metadata.version("rclpy").split(".")[0]) < 8 else "fastdds"
    except metadata.PackageNotFoundError:
        return "fastdds"


def claim_names(processes: Iterable[NodeProcess], namespace: str) -> None:
    """Refuse to start a node that another launcher on this host runs. The claim lasts until exit.

    Two fleets under one name would drive each other's robots, and discovery is too slow to tell.
    """
    namespace = checked_namespace(namespace)
    domain = (os.environ.get("ROS_DOMAIN_ID") or "").lstrip("0")
    for process in processes:
        key = hashlib.sha256(f"{domain} {namespace} {process.name}".encode()).hexdigest()
        claim = socket.socket(socket.AF_UNIX)
        atexit.register(claim.close)
        try:
            claim.bind(f"\0warehouse-fleet-{key}")  # No file: it ends with the process.
        except OSError:
            raise InputError(
                f"a fleet's {process.name} already runs in the namespace {namespace}: "
                "give this one another namespace or ROS_DOMAIN_ID"
            ) from None


def with_default_state(site: Site, config: str | Path) -> Site:
    """A real fleet keeps its state: beside its config, unless that names a file."""
    return (
        site if site.state else replace(site, state=str(Path(config).resolve().with_suffix(".db")))
    )


def fleet_processes(
    site: Site,
    folder: Path,
    *,
    speed: float = 1.0,
    trace: Path | None = None,
    until_done: bool = False,
    visualizer: bool = True,
    web_port: int | None = None,
    simulate_bases: bool = False,
    part: str = "all",
    robots: Collection[str] = (),
) -> list[NodeProcess]:
    """Writes the site into `folder`, which must last as long as the processes.

    A site without a state file gets one there, so that a node that is restarted loses nothing.
    `part` and `robots` choose what runs on this host.
    """
    if part not in PARTS:
        raise InputError(f"the part is one of {', '.join(PARTS)}, not {quote(part)}")
    if unknown := set(robots) - {robot.id for robot in site.robots}:
        raise InputError(f"the config has no robot {quote(min(unknown))}")
    is_kept = bool(site.state)
    site = site if is_kept else replace(site, state=str(folder.absolute() / "state.db"))
    if part == "all" and not Path(site.state).exists() and Path(site.state).parent.is_dir():
        forget_bodies(site.state)
    config = folder.absolute() / "site.yaml"
    config.write_text(dump_site(site), encoding="utf-8")
    shared = {"config": str(config), "speed": check_speed(speed)}
    processes = []

    def add(executable: str, name: str = "", **parameters: Any) -> None:
        processes.append(NodeProcess(executable, name or executable, shared | parameters))

    here = [robot for robot in site.robots if not robots or robot.id in robots]
    if part != "robots":
        recording = {"trace": str(trace.absolute())} if trace else {}
        add("item_manager", sync=is_kept, until_done=until_done, **recording)
        add("planner")
        add("map_server")
        if visualizer:
            add("visualizer")
        if web_port is not None:
            add("web", port=web_port)
        if any(robot.driver == "vda5050" for robot in site.robots):
            add("vda5050_bridge")
    if part != "controller":
        if simulated := [robot for robot in here if robot.driver == "simulated"]:
            if robots:
                ids = [robot.id for robot in simulated]
                add("robot", f"{simulated[0].node_name}_simulation", robots=ids)
            else:
                add("robot", "simulation")
        for robot in here:
            if robot.driver == "diffdrive":
                add("diffdrive_robot", f"{robot.node_name}_driver", robot=robot.id)
                if simulate_bases:
                    add("simulated_base", f"{robot.node_name}_base", robot=robot.id)
    if not processes:
        raise InputError("nothing is left to run here: VDA 5050 robots run with the controller")
    return processes
