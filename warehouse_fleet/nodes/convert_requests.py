"""Requests, picks, stock and results as ROS messages."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import fields
from typing import Any

from warehouse_fleet import msg
from warehouse_fleet.floor.grid import Floor
from warehouse_fleet.inventory.requests import Ask, Line, Pick, Request
from warehouse_fleet.inventory.stock import StockRow
from warehouse_fleet.inventory.views import ProductView, ShelfView
from warehouse_fleet.nodes.geometry import cell_from_ros, cell_to_ros
from warehouse_fleet.sim.metrics import Results

_RESULT_TYPES = {"int": int, "float": float}


def lines_to_ros(lines: Iterable[Line]) -> list[msg.Line]:
    return [msg.Line(product=product, quantity=quantity) for product, quantity in lines]


def lines_from_ros(lines: Iterable[msg.Line]) -> tuple[Line, ...]:
    return tuple(Line(line.product, line.quantity) for line in lines)


def ask_from_ros(ask: Any, floor: Floor) -> Ask:
    """`ask` is the request of Submit or the goal of Fulfil. The item manager checks the rest."""
    cell = cell_from_ros(ask.cell, floor, "the request", optional=True)
    lines = lines_from_ros(ask.lines)
    return Ask(ask.kind, ask.shelf, lines, cell, ask.robot, ask.priority, ask.id)


def request_to_ros(request: Request, floor: Floor) -> msg.Request:
    return msg.Request(
        id=request.id,
        kind=request.kind.value,
        lines=lines_to_ros(request.ask.lines),
        priority=request.ask.priority,
        state=request.state.value,
        ended=request.ended,
        reason=request.reason,
        shelf=request.shelf,
        robot=request.robot,
        picker=cell_to_ros(request.picker, floor),
        moved=lines_to_ros(request.moved),
        submitted=float(request.submitted),
        finished=float(request.finished),
    )


def pick_to_ros(pick: Pick, floor: Floor) -> msg.Pick:
    return msg.Pick(
        picker=cell_to_ros(pick.picker, floor),
        request=pick.request,
        kind=pick.kind.value,
        shelf=pick.shelf,
        lines=lines_to_ros(pick.lines),
    )


def inventory_to_ros(
    shelves: Iterable[ShelfView], products: Iterable[ProductView], floor: Floor
) -> msg.Inventory:
    return msg.Inventory(
        shelves=[
            msg.Shelf(
                id=view.shelf,
                cell=cell_to_ros(view.cell, floor),
                robot=view.robot,
                missing=view.missing,
                requests=view.requests,
                lines=lines_to_ros(view.lines),
            )
            for view in shelves
        ],
        products=[
            msg.Product(
                id=view.product,
                quantity=view.quantity,
                reserved=view.reserved,
                available=view.available,
                shelves=list(view.shelves),
            )
            for view in products
        ],
    )


def stock_from_ros(shelves: Iterable[msg.Shelf], floor: Floor) -> Iterator[StockRow]:
    for shelf in shelves:
        cell = cell_from_ros(shelf.cell, floor, f"shelf {shelf.id:.60}", optional=True)
        for line in lines_from_ros(shelf.lines) or [Line("", 0)]:
            yield StockRow(shelf.id, *line, cell)


def put_results(status: msg.FleetStatus, results: Results) -> None:
    figures = {f"planning_ms.{name}": value for name, value in results.planning_ms.items()}
    figures.update((f.name, getattr(results, f.name)) for f in _figure_fields())
    status.result_names = list(figures)
    status.result_values = [float(value) for value in figures.values()]
    status.finished, status.stall, status.note = results.finished, results.stall, results.note


def results_from_ros(status: msg.FleetStatus) -> Results:
    figures = dict(zip(status.result_names, status.result_values, strict=False))
    planning = {name: figures.get(f"planning_ms.{name}", 0.0) for name in ("mean", "p99", "max")}
    plain = {f.name: _RESULT_TYPES[f.type](figures.get(f.name, 0)) for f in _figure_fields()}
    return Results(
        finished=status.finished,
        stall=status.stall,
        note=status.note,
        planning_ms=planning,
        **plain,
    )


def _figure_fields() -> list[Any]:
    return [field for field in fields(Results) if field.type in _RESULT_TYPES]
