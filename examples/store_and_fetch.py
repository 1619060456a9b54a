"""Store a shelf, fetch it by its id, and follow both requests to their end.

Start a fleet first:  warehouse-fleet up --workload none --speed 10
Usage:                python examples/store_and_fetch.py [NAMESPACE]
"""

import sys

from warehouse_fleet.nodes.client import FleetClient


def show(request):
    print(f"{request.kind} {request.shelf}: {request.state} {request.robot}")


with FleetClient(*sys.argv[1:2]) as fleet:
    stored = fleet.wait(fleet.store().id, on_change=show)
    cell = fleet.inventory(stored.shelf).shelves[0].cell
    print(f"{stored.shelf} stands on [{cell.x}, {cell.y}]")
    fleet.wait(fleet.fetch(stored.shelf).id, on_change=show)
