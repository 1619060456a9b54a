"""Store a shelf and fetch it through the `fulfil` action, with plain rclpy and no FleetClient.

Start a fleet first:  warehouse-fleet up --workload none --speed 10
Usage:                python examples/action_client.py [NAMESPACE]
"""

import os
import sys

import rclpy
from rclpy.action import ActionClient

from warehouse_fleet.action import Fulfil


def result_of(node, future, seconds):
    rclpy.spin_until_future_complete(node, future, timeout_sec=seconds)
    if not future.done():
        sys.exit(f"no answer in {seconds} s")
    return future.result()


def fulfil(node, client, goal):
    sent = client.send_goal_async(goal, lambda news: print(goal.kind, news.feedback.request.state))
    result = result_of(node, result_of(node, sent, 10).get_result_async(), 600).result
    if not result.success:
        sys.exit(result.message)
    return result.request


os.environ.setdefault("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
rclpy.init()
node = rclpy.create_node("example", namespace="".join(sys.argv[1:2]))
client = ActionClient(node, Fulfil, "fulfil")
if not client.wait_for_server(10):
    sys.exit("no fleet is running")
stored = fulfil(node, client, Fulfil.Goal(kind="store"))
delivered = fulfil(node, client, Fulfil.Goal(kind="deliver", shelf=stored.shelf))
print(f"{delivered.shelf} has left through [{delivered.picker.x}, {delivered.picker.y}]")
rclpy.shutdown()
