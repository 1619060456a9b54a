"""The real nodes, as processes, seen as rviz and a browser see them."""

import math
import os
import time
from dataclasses import replace

import pytest
import rclpy
import yaml
from geometry_msgs.msg import Point, PointStamped
from nav_msgs.msg import OccupancyGrid
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from visualization_msgs.msg import Marker, MarkerArray

from warehouse_fleet.floor.grid import Floor
from warehouse_fleet.nodes import topics
from warehouse_fleet.nodes.roster import fleet_processes
from warehouse_fleet.nodes.supervisor import Supervisor
from warehouse_fleet.nodes.visualizer_layers import TF, marker_topic
from warehouse_fleet.site import build_site
from warehouse_fleet.site.settings import OriginSettings, RobotSettings
from warehouse_fleet.view.rviz_config import write_rviz_config

DOMAIN = 51
NAMESPACE = f"/hall_{os.getpid()}"
FLOOR = Floor(("-P-....", "---..*.", "-......", "-*....@"))
ROBOTS = (RobotSettings("007", FLOOR.cell(0, 2)), RobotSettings("<b>č", FLOOR.cell(0, 3)))
DISPLAY_TYPES = {
    "rviz_default_plugins/Map": OccupancyGrid,
    "rviz_default_plugins/MarkerArray": MarkerArray,
}


class Viewer:
    """A node that joins a fleet which is already running."""

    def __init__(self, context, site, rviz_config):
        self.site, self.config = site, rviz_config
        self.node = rclpy.create_node("viewer", namespace=NAMESPACE, context=context)
        self.executor = SingleThreadedExecutor(context=context)
        self.executor.add_node(self.node)

    def listen(self, topic):
        messages = []
        self.node.create_subscription(topic.type, topic.name, messages.append, topic.qos)
        return messages

    def reported_places(self):
        """A function that says where the robots last said they stand. Idle ones drive to park."""
        states = self.listen(topics.ROBOT_STATES)
        self.until(lambda: len({state.robot for state in states}) == len(ROBOTS))
        return lambda: centres(self.site, {state.robot: state.cell for state in states}.values())

    def until(self, condition):
        deadline = time.monotonic() + 60
        while not (result := condition()):
            assert time.monotonic() < deadline
            self.executor.spin_once(0.02)
        return result


def topic_of(settings, kind):
    """What rviz makes of a display's or tool's `Topic`."""
    qos = QoSProfile(
        depth=settings["Depth"],
        reliability=ReliabilityPolicy[settings["Reliability Policy"].upper().replace(" ", "_")],
        durability=DurabilityPolicy[settings["Durability Policy"].upper().replace(" ", "_")],
    )
    return topics.Topic(settings["Value"], kind, qos)


def places(messages, namespace):
    """In the map's frame, the points that the newest message shows in a namespace."""
    found = []
    for marker in messages[-1].markers if messages else ():
        if marker.ns == namespace and marker.action == Marker.ADD:
            origin, turn = marker.pose.position, marker.pose.orientation
            rotation = complex(turn.w, turn.z) ** 2
            for point in marker.points or [Point()]:
                place = complex(origin.x, origin.y) + rotation * complex(point.x, point.y)
                found.append((round(place.real, 3), round(place.imag, 3)))
    return sorted(found)


def centres(site, cells):
    return sorted(tuple(round(value, 3) for value in site.frame.centre(cell)) for cell in cells)


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fleet")
    site = build_site(floor=FLOOR, robots=2, workload="none", storage="anarchy", cell_size=0.8)
    site = replace(site, robots=ROBOTS, origin=OriginSettings("hall", 10.0, -3.0, 0.5))
    write_rviz_config(site, folder / "fleet.rviz")
    config = yaml.safe_load((folder / "fleet.rviz").read_text())["Visualization Manager"]
    processes = fleet_processes(site, folder, speed=4, web_port=0)
    context = rclpy.Context()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
        patch.setenv("ROS_DOMAIN_ID", str(DOMAIN))
        context.init()
        with Supervisor(processes, NAMESPACE) as supervisor:
            yield context, site, config
            assert set(supervisor.starts.values()) == {1}, "a node stopped"
        context.shutdown()


@pytest.fixture
def viewer(fleet):
    viewer = Viewer(*fleet)
    yield viewer
    viewer.executor.shutdown()
    viewer.node.destroy_node()


def test_every_display_in_the_config_is_really_published(viewer):
    frame = viewer.config["Global Options"]["Fixed Frame"]
    for display in viewer.config["Displays"]:
        topic = topic_of(display["Topic"], DISPLAY_TYPES[display["Class"]])
        messages = viewer.listen(topic)
        viewer.until(lambda messages=messages: messages and getattr(messages[-1], "markers", True))
        name = f"{NAMESPACE}/{topic.name}"
        (publisher,) = viewer.until(
            lambda name=name: viewer.node.get_publishers_info_by_topic(name)
        )
        assert publisher.topic_type.endswith(f"/msg/{topic.type.__name__}")
        assert publisher.qos_profile.reliability == topic.qos.reliability
        assert publisher.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
        parts = getattr(messages[-1], "markers", messages[-1:])
        assert {part.header.frame_id for part in parts} == {frame}
        if topic.type is MarkerArray:
            assert {marker.ns for marker in parts} == set(display["Namespaces"])
            assert len({(marker.ns, marker.id) for marker in parts}) == len(parts)
    published = viewer.node.get_publisher_names_and_types_by_node("visualizer", NAMESPACE)
    shown = {f"{NAMESPACE}/{display['Topic']['Value']}" for display in viewer.config["Displays"]}
    assert {name for name, _ in published if "/markers/" in name} <= shown


def test_a_late_viewer_sees_a_fleet_at_rest_where_it_stands(viewer):
    site = viewer.site
    layers = [viewer.listen(marker_topic(name)) for name in ("floor", "shelves", "robots", "ids")]
    floor, shelves, robots, ids = layers
    reported = viewer.reported_places()
    viewer.until(lambda: floor and places(robots, "robots") == places(ids, "ids") == reported())
    viewer.until(lambda: places(shelves, "shelves") == centres(site, FLOOR.cells("*")))
    assert places(floor, "pickers") == centres(site, FLOOR.pickers)
    assert {marker.text for marker in ids[-1].markers} == {"007", "<b>č"}


@pytest.mark.skipif(TF.type is None, reason="tf2_msgs is not installed")
def test_each_robot_has_a_frame_even_at_rest(viewer):
    messages, reported = viewer.listen(TF), viewer.reported_places()

    def shown(message):
        shifts = [link.transform.translation for link in message.transforms]
        return sorted((round(shift.x, 3), round(shift.y, 3)) for shift in shifts)

    viewer.until(lambda: [shown(message) for message in messages[-3:]] == [reported()] * 3)
    links = messages[-1].transforms
    assert {link.child_frame_id for link in links} == {f"{r.node_name}/base_link" for r in ROBOTS}
    for link in links:
        turn = link.transform.rotation
        assert link.header.frame_id == "hall"
        assert link.header.stamp.sec == pytest.approx(time.time(), abs=60)
        off_grid = math.remainder(2 * math.atan2(turn.z, turn.w) - 0.5, math.pi / 2)
        assert off_grid == pytest.approx(0, abs=1e-6)


def click(viewer, *points):
    (tool,) = (tool for tool in viewer.config["Tools"] if tool["Class"].endswith("/PublishPoint"))
    topic = topic_of(tool["Topic"], PointStamped)
    publisher = viewer.node.create_publisher(topic.type, topic.name, topic.qos)
    viewer.until(publisher.get_subscription_count)
    for frame, x, y in points:
        message = PointStamped(point=Point(x=x, y=y, z=0.6))
        message.header.frame_id = frame
        publisher.publish(message)


def test_publish_point_fetches_a_shelf_and_the_robot_glides_along_its_path(viewer):
    frame, requests = viewer.site.frame, viewer.listen(topics.REQUESTS)
    robots, paths, shelves = (
        viewer.listen(marker_topic(n)) for n in ("robots", "paths", "shelves")
    )
    viewer.until(lambda: robots and places(shelves, "shelves"))
    click(
        viewer,
        ("hall", *frame.point(3, 3)),
        ("hall", math.nan, 1e300),
        ("odom", *frame.point(1, 3)),
        ("hall", *frame.point(5.3, 0.7)),
    )
    viewer.until(lambda: any(request.state == "done" for request in requests))
    assert {(request.id, request.kind) for request in requests} == {(requests[0].id, "present")}
    loads = [frame.place(*load) for message in robots for load in places([message], "load")]
    assert math.dist(loads[0], (5, 1)) < 1.5
    assert any(abs(x - round(x)) > 0.1 for x, _ in loads), "robots are shown between cells"
    assert any(places([message], "released") for message in paths)


def test_the_web_node_shows_the_fleet_and_its_requests(viewer, open_tab):
    addresses, shelves = viewer.listen(topics.WEB_ADDRESS), viewer.listen(marker_topic("shelves"))
    viewer.until(lambda: addresses and places(shelves, "shelves"))
    tab = open_tab(addresses[0].data)
    tab.wait_for("byId('batteries').children.length === 2 && byId('badge').textContent === 'Live'")
    assert "<b>č" in tab.text("#batteries")
    shelf = tab.run(f"app.source.scene.shelves.find((s) => s.cell === {FLOOR.cell(1, 3)}).id")
    click(viewer, ("hall", *viewer.site.frame.point(1, 3)))
    tab.wait_for(f"byId('requests').textContent.includes('present {shelf}done')")
    tab.wait_for("byId('chart-legend').textContent === 'Presented'")
