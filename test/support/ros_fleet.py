"""Real node processes over DDS, on loopback and in a ROS domain of the test run's own."""

import itertools
import os
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parents[2]
NETWORK = {
    "ROS_DOMAIN_ID": str(20 + os.getpid() % 20),
    "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
}
PATIENCE = 90
"""Seconds. Only a failing test waits this long."""

_numbers = itertools.count()


def new_namespace():
    return f"test_{os.getpid()}_{next(_numbers)}"


def wait_for(condition, what):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return value


def descendants(pid):
    found = []
    for children in Path(f"/proc/{pid}/task").glob("*/children"):
        for child in map(int, children.read_text().split()):
            found += [child, *descendants(child)]
    return found


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


class Running:
    """A command in a session of its own. `log` grows with its standard error."""

    def __init__(self, *command, merged=False, **options):
        self.process = subprocess.Popen(
            list(map(str, command)),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT if merged else subprocess.PIPE,
            text=True,
            start_new_session=True,
            **options,
        )
        self.log = ""
        self._stream = self.process.stdout if merged else self.process.stderr
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.terminate()
        self.process.wait(PATIENCE)
        print(self.log)

    def wait_for_text(self, text):
        wait_for(lambda: text in self.log or not self._reader.is_alive(), repr(text))
        assert text in self.log

    def finish(self):
        """The exit status and standard output."""
        status = self.process.wait(PATIENCE)
        self._reader.join(PATIENCE)
        return status, self.process.stdout.read()

    def _read(self):
        for line in self._stream:
            self.log += line


def up(*arguments, prefix=(), **options):
    """`warehouse-fleet up --json`, in a fresh namespace unless the arguments name one."""
    command = [sys.executable, "-m", "warehouse_fleet", "up", "--json"]
    return Running(*prefix, *command, "--namespace", new_namespace(), *arguments, **options)


def trace_has(trace, kind, count=1):
    return trace.exists() and trace.read_text().count(f'"kind":"{kind}"') >= count


class Outsider:
    """Somebody else's node, spinning in the background."""

    def __init__(self, namespace):
        import rclpy
        from rclpy.executors import SingleThreadedExecutor

        self._context = rclpy.Context()
        self._context.init(args=["--ros-args", "--disable-external-lib-logs"])
        self.node = rclpy.create_node("outsider", namespace=namespace, context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._spin, daemon=True)
        self._thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._stopping.set()
        self._thread.join()
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.shutdown()

    def listen(self, topic):
        heard = []
        self.node.create_subscription(topic.type, topic.name, heard.append, topic.qos)
        return heard

    def publish(self, topic, *messages):
        publisher = self.node.create_publisher(topic.type, topic.name, topic.qos)
        wait_for(publisher.get_subscription_count, f"a reader of {topic.name}")
        for message in messages:
            publisher.publish(message)
        return publisher

    def call(self, kind, name, /, **fields):
        client = self.node.create_client(kind, name)
        assert client.wait_for_service(PATIENCE)
        return self.result(client.call_async(kind.Request(**fields)))

    def result(self, future):
        wait_for(future.done, "an answer")
        return future.result()

    def _spin(self):
        while not self._stopping.is_set():
            self._executor.spin_once(0.05)


@contextmanager
def running_fleet(site, folder, **options):
    """A client of these nodes, once all robots report. It has `namespace`, `nodes`, `log`."""
    from warehouse_fleet.nodes.client import FleetClient
    from warehouse_fleet.nodes.roster import fleet_processes
    from warehouse_fleet.nodes.supervisor import Supervisor

    namespace, log = new_namespace(), []
    processes = fleet_processes(site, folder, **options)
    nodes = Supervisor(processes, namespace, on_line=lambda *line: log.append(" ".join(line)))
    try:
        with nodes, FleetClient(namespace, PATIENCE) as fleet:
            fleet.namespace, fleet.nodes, fleet.log = namespace, nodes, log
            wait_for(lambda: not fleet.status().controls.awaited, "the robots")
            yield fleet
    finally:
        print(*log, sep="\n")
    assert not any("Traceback" in line for line in log)
