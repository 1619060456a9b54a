"""Every name that VDA 5050 puts on the wire: the subset common to versions 2.0 and 2.1."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping, Sequence
from datetime import datetime, timezone
from itertools import pairwise
from typing import Any, NamedTuple

from warehouse_fleet.site.settings import RobotSettings

Body = dict[str, Any]
"""A message without its header."""

ORDER, INSTANT_ACTIONS, STATE, CONNECTION = "order", "instantActions", "state", "connection"
CANCEL, STATE_REQUEST = "cancelOrder", "stateRequest"
START_PAUSE, STOP_PAUSE = "startPause", "stopPause"
FINISHED, FAILED = "FINISHED", "FAILED"

_DRIVEN_MODES = ("AUTOMATIC", "SEMIAUTOMATIC")
_LONGEST_DESCRIPTION = 200


class MalformedMessage(ValueError):
    """A vehicle's message that cannot be used. The text never quotes the message."""


class Address(NamedTuple):
    interface: str
    manufacturer: str
    serial_number: str
    version: str

    @classmethod
    def of(cls, robot: RobotSettings, interface: str) -> Address:
        return cls(interface, robot.manufacturer, robot.serial_number or robot.id, robot.version)

    def topic(self, subtopic: str) -> str:
        return f"{self.interface}/v2/{self.manufacturer}/{self.serial_number}/{subtopic}"

    def encode(self, body: Body, header_id: int, unix_time: float) -> bytes:
        stamp = datetime.fromtimestamp(unix_time, timezone.utc).isoformat(timespec="milliseconds")
        header = {
            "headerId": header_id,
            "timestamp": stamp.replace("+00:00", "Z"),
            "version": self.version,
            "manufacturer": self.manufacturer,
            "serialNumber": self.serial_number,
        }
        return json.dumps(header | body, separators=(",", ":"), allow_nan=False).encode()


class Node(NamedTuple):
    id: str
    x: float
    y: float
    released: bool = True
    actions: tuple[Body, ...] = ()


class OrderStyle(NamedTuple):
    version: str
    map_id: str
    max_speed: float
    allowed_deviation: float | None


def action(action_type: str, action_id: str, parameters: Mapping[str, Any], hard: bool) -> Body:
    body: Body = {
        "actionType": action_type,
        "actionId": action_id,
        "blockingType": "HARD" if hard else "NONE",
    }
    if parameters:
        body["actionParameters"] = [{"key": k, "value": v} for k, v in parameters.items()]
    return body


def instant_action(action_type: str, action_id: str, parameters: Mapping[str, Any]) -> Body:
    """It blocks nothing, so that a vehicle still answers state requests during a slow cancel."""
    return {"actions": [action(action_type, action_id, parameters, hard=False)]}


def order(
    order_id: str, update_id: int, first_sequence: int, nodes: Sequence[Node], style: OrderStyle
) -> Body:
    shared: Body = {"mapId": style.map_id}
    if style.allowed_deviation is not None:
        key = "allowedDeviationXy" if style.version.startswith("2.0") else "allowedDeviationXY"
        shared[key] = style.allowed_deviation
    return {
        "orderId": order_id,
        "orderUpdateId": update_id,
        "nodes": [
            {
                "nodeId": node.id,
                "sequenceId": first_sequence + 2 * index,
                "released": node.released,
                "nodePosition": {"x": round(node.x, 4), "y": round(node.y, 4), **shared},
                "actions": list(node.actions),
            }
            for index, node in enumerate(nodes)
        ],
        "edges": [
            {
                "edgeId": f"{start.id}-{end.id}",
                "sequenceId": first_sequence + 2 * index + 1,
                "released": end.released,
                "startNodeId": start.id,
                "endNodeId": end.id,
                "maxSpeed": style.max_speed,
                "actions": [],
            }
            for index, (start, end) in enumerate(pairwise(nodes))
        ],
    }


class Position(NamedTuple):
    x: float
    y: float
    theta: float
    map_id: str
    initialized: bool


class ActionState(NamedTuple):
    type: str
    status: str
    result: str

    @property
    def ended(self) -> bool:
        return self.status in (FINISHED, FAILED)


class VehicleError(NamedTuple):
    text: str
    fatal: bool
    order_id: str
    order_update_id: str
    action_id: str
    """Like the two before it, empty if the error does not refer to one."""


class VehicleState(NamedTuple):
    order_id: str
    order_update_id: int
    last_node_id: str
    last_node_sequence: int
    distance_since_last_node: float
    nodes_ahead: tuple[int, ...]
    """The sequence ids of the nodes not yet reached, released or not."""
    driving: bool
    paused: bool
    position: Position | None
    loads: tuple[str, ...] | None
    """Their ids. None if the vehicle cannot tell whether it is loaded."""
    actions: Mapping[str, ActionState]
    charge: float
    charging: bool
    mode: str
    errors: tuple[VehicleError, ...]
    latched_stop: bool
    """An emergency stop that a person must acknowledge."""
    passing_stop: bool
    """An emergency stop or a protective field that clears by itself."""

    @property
    def takes_orders(self) -> bool:
        return self.mode in _DRIVEN_MODES

    @property
    def idle(self) -> bool:
        """There is no flag for a finished order: it is one with no node and no action left."""
        return not (self.nodes_ahead or self.driving) and all(
            action.ended or action.type == STATE_REQUEST for action in self.actions.values()
        )

    @property
    def trouble(self) -> str:
        """Why a person is needed, if one is."""
        if not self.takes_orders:
            return f"it is in {self.mode} mode"
        if self.latched_stop:
            return "its emergency stop is on"
        return next((error.text or "a fatal error" for error in self.errors if error.fatal), "")


def parse_connection(payload: bytes, address: Address) -> bool:
    """Whether the vehicle is online. A last will's header is stale, so its age is not read."""
    state = _field(_message(payload, address), "connectionState", str)
    if state not in ("ONLINE", "OFFLINE", "CONNECTIONBROKEN"):
        raise MalformedMessage("its connectionState is unknown")
    return state == "ONLINE"


def parse_state(payload: bytes, address: Address) -> VehicleState:
    message = _message(payload, address)
    battery, safety = _field(message, "batteryState", dict), _field(message, "safetyState", dict)
    emergency_stop = _field(safety, "eStop", str)
    loads = None
    if message.get("loads") is not None:
        loads = tuple(_field(load, "loadId", str, "") for load in _objects(message, "loads"))
    return VehicleState(
        _field(message, "orderId", str),
        _field(message, "orderUpdateId", int),
        _field(message, "lastNodeId", str),
        _field(message, "lastNodeSequenceId", int),
        _number(message, "distanceSinceLastNode", 0.0),
        tuple(_field(node, "sequenceId", int) for node in _objects(message, "nodeStates")),
        _field(message, "driving", bool),
        _field(message, "paused", bool, False),
        _position(message),
        loads,
        {
            _field(item, "actionId", str): ActionState(
                _field(item, "actionType", str, ""),
                _field(item, "actionStatus", str),
                words(_field(item, "resultDescription", str, "")),
            )
            for item in _objects(message, "actionStates")
        },
        min(1.0, max(0.0, _number(battery, "batteryCharge") / 100)),
        _field(battery, "charging", bool),
        words(_field(message, "operatingMode", str)),
        tuple(map(_error, _objects(message, "errors"))),
        emergency_stop not in ("NONE", "AUTOACK"),
        emergency_stop == "AUTOACK" or _field(safety, "fieldViolation", bool),
    )


def words(text: str) -> str:
    """A vehicle's text, made short and safe to log, store and show."""
    return "".join(c if c.isprintable() else " " for c in text[:_LONGEST_DESCRIPTION])


def _message(payload: bytes, address: Address) -> Body:
    try:
        message = json.loads(payload.decode())
    except (ValueError, RecursionError):
        raise MalformedMessage("it is not JSON") from None
    if not isinstance(message, dict):
        raise MalformedMessage("it is not a JSON object")
    sender = _field(message, "manufacturer", str), _field(message, "serialNumber", str)
    if sender != (address.manufacturer, address.serial_number):
        raise MalformedMessage("its header names another vehicle")
    return message


def _position(message: Body) -> Position | None:
    if message.get("agvPosition") is None:
        return None
    position = _field(message, "agvPosition", dict)
    return Position(
        _number(position, "x"),
        _number(position, "y"),
        _number(position, "theta"),
        _field(position, "mapId", str),
        _field(position, "positionInitialized", bool),
    )


def _error(error: Body) -> VehicleError:
    references = {
        _field(item, "referenceKey", str): str(item.get("referenceValue", ""))
        for item in (_objects(error, "errorReferences") if error.get("errorReferences") else ())
    }
    parts = _field(error, "errorType", str), _field(error, "errorDescription", str, "")
    return VehicleError(
        words(": ".join(filter(None, parts))),
        _field(error, "errorLevel", str) != "WARNING",
        references.get("orderId", ""),
        references.get("orderUpdateId", ""),
        references.get("actionId", ""),
    )


def _field(parent: Body, key: str, kind: type, default: object = None) -> Any:
    value = parent.get(key)
    if value is None:
        value = default
    if type(value) is not kind:
        raise MalformedMessage(f"its {key} is missing or of the wrong type")
    return value


def _number(parent: Body, key: str, default: float = math.nan) -> float:
    value = default if parent.get(key) is None else parent[key]
    if type(value) not in (int, float) or not abs(value) < 1e12:
        raise MalformedMessage(f"its {key} is missing or not a number")
    return float(value)


def _objects(parent: Body, key: str) -> list[Body]:
    items: list[Body] = _field(parent, key, list)
    if not all(isinstance(item, dict) for item in items):
        raise MalformedMessage(f"its {key} holds something other than objects")
    return items
