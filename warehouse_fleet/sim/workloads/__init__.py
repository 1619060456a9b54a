"""The work that a run gives its fleet."""

from __future__ import annotations

from warehouse_fleet.errors import InputError
from warehouse_fleet.sim.workloads.base import Workload
from warehouse_fleet.sim.workloads.fill_empty import FillEmpty
from warehouse_fleet.sim.workloads.goods import GoodsOrders, ListedOrders
from warehouse_fleet.sim.workloads.layout import start_shelves
from warehouse_fleet.sim.workloads.lifelong import Errands, ShelfOrders
from warehouse_fleet.site.settings import Site

__all__ = ["Workload", "make_workload", "start_shelves"]

_WORKLOADS: dict[str, type[Workload]] = {
    "fill-empty": FillEmpty,
    "orders": ShelfOrders,
    "goods": GoodsOrders,
    "errands": Errands,
    "none": Workload,
}


def make_workload(site: Site) -> Workload:
    name = site.workload.name
    if name not in _WORKLOADS:
        raise InputError(f"unknown workload {name!r}: choose from {', '.join(_WORKLOADS)}")
    return ListedOrders(site) if name == "goods" and site.orders else _WORKLOADS[name](site)
