"""The manual's ROS pages say what a running fleet does."""

import ast
import re
import shlex
import subprocess
import sys

from rcl_interfaces.srv import ListParameters
from rclpy.action import get_action_names_and_types
from rclpy.qos import DurabilityPolicy, ReliabilityPolicy
from support.ros_fleet import REPOSITORY, new_namespace, up, wait_for

from warehouse_fleet.nodes.client import FleetClient

PAGE = (REPOSITORY / "docs" / "ros.md").read_text()
CORE_NODES = ("item_manager", "planner", "path_finder", "map_server", "simulation", "robot_0")
ROS_OWN = ("rcl_interfaces/", "type_description_interfaces/")


def rows(heading):
    """Of the tables under this heading: each name in the first column, with the other cells."""
    found = []
    for table in re.findall(rf"^\| {heading} \|.*\n.*\n((?:\|.*\n)+)", PAGE, re.MULTILINE):
        for line in table.splitlines():
            first, *others = (cell.strip() for cell in line.split("|")[1:-1])
            found += [(name, *others) for name in re.findall("`(.*?)`", first)]
    return found


def as_written(fleet, name, types):
    """A name and type as the page gives them; None for ROS's own and for hidden ones."""
    package, _, kind = types[0].split("/")
    if types[0].startswith(ROS_OWN) or "/_" in name:
        return None
    name = re.sub(r"^robot_\d", "ROBOT", name.removeprefix(f"/{fleet.namespace}/"))
    return name, f"`{kind}`" if package == "warehouse_fleet" else f"`{package}/{kind}`"


def offered(fleet, outsider, ask):
    node, namespace = outsider.node, f"/{fleet.namespace}"
    wanted = {(name, namespace) for name in CORE_NODES}
    wait_for(lambda: wanted <= set(node.get_node_names_and_namespaces()), "the nodes")
    return {
        (*written, f"`{owner.replace('robot_0', 'ROBOT')}`")
        for owner in CORE_NODES
        for entry in ask(owner, namespace)
        if (written := as_written(fleet, *entry))
    }


def settles(actual, expected):
    """The graph reaches a new node bit by bit."""
    try:
        wait_for(lambda: actual() == expected, "the graph")
    finally:
        assert actual() == expected


def test_the_topics_are_listed_with_their_types_publishers_and_qos(fleet, outsider):
    node, listed = outsider.node, rows("Topic")
    everyone = ("`item_manager`", "`planner`", "`map_server`", "`simulation`")
    owners = {"all": everyone, "anyone": ()}
    expected = {(n, kind, each) for n, kind, by, *_ in listed for each in owners.get(by, [by])}
    settles(lambda: offered(fleet, outsider, node.get_publisher_names_and_types_by_node), expected)
    for name, _, _, latched, _ in listed:
        topic = node.resolve_topic_name(name.replace("ROBOT", "robot_0"))
        qos = wait_for(lambda t=topic: node.get_publishers_info_by_topic(t), name)[0].qos_profile
        assert qos.reliability == ReliabilityPolicy.RELIABLE
        assert (qos.durability == DurabilityPolicy.TRANSIENT_LOCAL) == (latched == "yes"), name


def test_the_services_and_the_action_are_listed(fleet, outsider):
    node = outsider.node
    expected = {row[:3] for row in rows("Service")}
    settles(lambda: offered(fleet, outsider, node.get_service_names_and_types_by_node), expected)
    own = [a for a in get_action_names_and_types(node) if a[0].startswith(f"/{fleet.namespace}/")]
    assert [as_written(fleet, *action) for action in own] == [row[:2] for row in rows("Action")]


def test_the_parameters_are_listed(outsider):
    for node in ("item_manager", "planner", "map_server", "simulation"):
        names = set(outsider.call(ListParameters, f"{node}/list_parameters").result.names)
        listed = {
            name for name, owners, *_ in rows("Parameter") if node in owners or owners == "all"
        }
        assert names - {"use_sim_time", "start_type_description_service"} == listed


def test_the_executables_launch_arguments_and_client_methods_are_listed():
    def arguments(path):
        tree = ast.parse((REPOSITORY / path).read_text())
        tables = [node for node in ast.walk(tree) if isinstance(node, ast.Dict)]
        pairs = [pair for table in tables for pair in zip(table.keys, table.values, strict=True)]
        return {key.value for key, value in pairs if isinstance(value, ast.Tuple)}

    for name in ("simulation", "fleet"):
        listed = {row[0] for row in rows("Launch argument") if row[1] in (name, "both")}
        shared = arguments("warehouse_fleet/nodes/launching.py")
        assert shared | arguments(f"launch/{name}.launch.py") == listed

    modules = (REPOSITORY / "warehouse_fleet" / "nodes").glob("*.py")
    executables = {module.stem for module in modules if "\ndef main()" in module.read_text()}
    installed = re.search(r"foreach\(node ([^)]*)", (REPOSITORY / "cmake/python.cmake").read_text())
    assert {row[0] for row in rows("Executable")} == executables == set(installed[1].split())
    methods = {name for name in vars(FleetClient) if not name.startswith("_")}
    assert {row[0] for row in rows("Method")} == methods


def test_the_tutorial_can_be_followed(tmp_path):
    (tmp_path / "examples").symlink_to(REPOSITORY / "examples")
    page, namespace = (REPOSITORY / "docs" / "tutorial.md").read_text(), new_namespace()

    def steps(text):
        return re.findall(r"^\$ ((?:warehouse-fleet|python) .*)\n((?:[^$`].*\n)*)", text, re.M)

    def shows(command, output):
        program, *arguments = shlex.split(command)
        if program != "python":
            arguments = ["-m", "warehouse_fleet", *arguments, "--timeout", "60", "--namespace"]
        arguments = [sys.executable, *arguments, namespace]
        result = subprocess.run(
            arguments, cwd=tmp_path, capture_output=True, text=True, timeout=120
        )
        assert bool(result.returncode) == output.startswith("warehouse-fleet: "), result.stderr
        return output in result.stdout + result.stderr

    ((start, _), *before), after = map(steps, page.split("## Stop and resume"))
    assert (len(before), len(after)) == (11, 3)
    hurried = (*shlex.split(start)[2:], "--speed", 50, "--port", 0, "--namespace", namespace)
    for part in (before, after):
        with up(*hurried, cwd=tmp_path):
            for command, output in part:
                if command == "warehouse-fleet status":
                    wait_for(lambda c=command, o=output: shows(c, o), output)
                else:
                    assert shows(command, output), command
