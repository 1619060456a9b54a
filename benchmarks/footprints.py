"""Four simulated differential-drive bases fill and empty a floor, as ROS 2 nodes in real time.

The bases' true poses show how close they came. A footprint is the circle that a turning robot
sweeps.
"""

import json
import math
import os
import subprocess
import sys
from itertools import combinations
from pathlib import Path

import numpy as np
import rclpy
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor

from warehouse_fleet.site import load_site

CONFIG = Path(__file__).resolve().parents[1] / "examples" / "diffdrive.yaml"
FOOTPRINT = 0.9
NAMESPACE = f"footprints_{os.getpid()}"


def record(robots, fleet):
    """Each robot's stamps and true positions, until the fleet's process ends."""
    rclpy.init()
    node, tracks = rclpy.create_node("tracker", namespace=NAMESPACE), [[] for _ in robots]
    for robot, track in zip(robots, tracks, strict=True):

        def note(message, track=track):
            stamp, position = message.header.stamp, message.pose.pose.position
            track.append((stamp.sec + stamp.nanosec / 1e9, position.x, position.y))

        node.create_subscription(Odometry, f"{robot.node_name}/true_pose", note, 100)
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    while fleet.poll() is None:
        executor.spin_once(0.1)
    rclpy.shutdown()
    return [np.unique(np.array(track).reshape(-1, 3), axis=0) for track in tracks]


def closest(first, second):
    if not (len(first) and len(second)):
        return math.nan
    x, y = (np.interp(first[:, 0], second[:, 0], second[:, axis]) for axis in (1, 2))
    return np.hypot(first[:, 1] - x, first[:, 2] - y).min()


def main():
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    up = [sys.executable, "-m", "warehouse_fleet", "up", f"--config={CONFIG}", "--json"]
    up += ["--simulate-bases", "--exit-when-done", f"--namespace={NAMESPACE}"]
    with subprocess.Popen(up, stdout=subprocess.PIPE) as fleet:
        try:
            tracks = record(load_site(CONFIG).robots, fleet)
        finally:
            fleet.terminate()
        results = json.loads(fleet.stdout.read())
    gap = np.min([closest(*pair) for pair in combinations(tracks, 2)])
    passed = fleet.returncode == 0 and gap > FOOTPRINT
    print(
        f"{'PASS' if passed else 'MISS'}: stored {results['items_stored']} and delivered "
        f"{results['items_delivered']} shelves in {results['seconds']:.0f} s; the closest centres "
        f"were {gap:.3f} m apart, for footprints of {FOOTPRINT} m"
    )
    sys.exit(0 if passed else 1)


if __name__ == "__main__":
    main()
