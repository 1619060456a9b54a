"""What the launch files share. Only they import this, as only they can count on `launch`."""

from __future__ import annotations

import atexit
import shutil
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch.launch_description import LaunchDescription
from launch_ros.actions import Node

from warehouse_fleet.errors import BAD_INPUT, InputError
from warehouse_fleet.files import quote
from warehouse_fleet.nodes import roster
from warehouse_fleet.site import Site
from warehouse_fleet.view import DEFAULT_PORT
from warehouse_fleet.view.rviz_config import write_rviz_config

Arguments = Mapping[str, tuple[str | None, str]]
"""The default and description of each. None makes it required."""

SHARED: Arguments = {
    "trace": ("", "A file for the trace of what the robots report."),
    "rviz": ("false", "Whether to start rviz2."),
    "web": ("false", "Whether to show the live fleet in a browser, on loopback."),
    "port": (str(DEFAULT_PORT), "The web page's port; 0 takes any that is free."),
    "namespace": ("", "The namespace of every node, topic and service."),
    "discovery_range": (
        "localhost",
        "Where to look for nodes: localhost, subnet or system_default.",
    ),
}

Choose = Callable[[Mapping[str, str]], tuple[Site, dict[str, Any]]]
"""From the arguments' values to the site, and the keywords for `fleet_processes`."""


def describe_fleet(arguments: Arguments, choose: Choose) -> LaunchDescription:
    arguments = {**arguments, **SHARED}
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in arguments.items()
    ]

    def start(context: Any) -> list[Any]:
        values = {name: context.launch_configurations[name] for name in arguments}
        return _nodes(values, *choose(values))

    return LaunchDescription([*declarations, OpaqueFunction(function=start)])


def _nodes(values: Mapping[str, str], site: Site, options: dict[str, Any]) -> list[Any]:
    folder = Path(tempfile.mkdtemp(prefix="warehouse-fleet-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    everywhere: dict[str, Any] = {
        "namespace": roster.checked_namespace(values["namespace"]).strip("/") or None,
        "additional_env": roster.discovery_environment(values["discovery_range"]),
        "output": "screen",
    }
    processes = roster.fleet_processes(
        site,
        folder,
        trace=Path(values["trace"]) if values["trace"] else None,
        web_port=int(number(values, "port")) if _flag(values, "web") else None,
        **options,
    )
    roster.claim_names(processes, values["namespace"])
    nodes = [
        Node(
            package="warehouse_fleet",
            executable=process.executable,
            name=process.name,
            ros_arguments=process.parameter_arguments(),
            respawn=True,
            respawn_delay=roster.RESPAWN_SECONDS,
            on_exit=_stop_on_bad_input,
            **everywhere,
        )
        for process in processes
    ]
    if _flag(values, "rviz"):
        config = folder / "fleet.rviz"
        write_rviz_config(site, config)
        arguments = ["-d", str(config)]
        nodes.append(Node(package="rviz2", executable="rviz2", arguments=arguments, **everywhere))
    return nodes


def _stop_on_bad_input(event: Any, _: Any) -> Any:
    if event.returncode == BAD_INPUT:
        return Shutdown(reason=f"{event.process_name} refused its input")
    return None


def number(values: Mapping[str, str], name: str) -> float:
    try:
        return float(values[name])
    except ValueError:
        raise InputError(f"{name} takes a number, not {quote(values[name])}") from None


def _flag(values: Mapping[str, str], name: str) -> bool:
    if values[name].lower() not in ("true", "false", "1", "0"):
        raise InputError(f"{name} is true or false, not {quote(values[name])}")
    return values[name].lower() in ("true", "1")
