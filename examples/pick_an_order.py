"""Stock a shelf, order from it, and act as the person at the picker.

Start a fleet first:  warehouse-fleet up --config examples/site.yaml --speed 10
Usage:                python examples/pick_an_order.py [NAMESPACE]
"""

import sys

from warehouse_fleet.nodes.client import FleetClient, Refused

with FleetClient(*sys.argv[1:2]) as fleet:
    fleet.wait(fleet.store(lines={"hinges": 40, "handles": 12}).id)
    try:
        fleet.order({"handles": 1_000_000})
    except Refused as refusal:
        print(f"refused: {refusal}")

    order = fleet.order({"hinges": 8, "handles": 4}, priority=5)
    while not (order := fleet.wait(order.id, until="at_picker")).ended:
        print(f"{order.shelf} waits at [{order.picker.x}, {order.picker.y}]")
        fleet.confirm(order.id, shelf=order.shelf)
    print(order.state, {line.product: line.quantity for line in order.moved})
