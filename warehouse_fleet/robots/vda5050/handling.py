"""Picks and drops as VDA 5050 actions.

An action's id names its kind, cell and shelf. A vehicle lists the actions of its last order, so a
bridge that restarts can read from it what happened meanwhile.
"""

from __future__ import annotations

import re
from urllib.parse import quote, unquote

from warehouse_fleet.messages import Action, Step
from warehouse_fleet.robots.vda5050 import wire
from warehouse_fleet.site.drivers import VendorSettings

TAKING = (Action.RECEIVE, Action.LIFT)
HANDLING = (*TAKING, Action.DROP, Action.DELIVER)

_ID = re.compile(r"[0-9a-f]+\.\d+:(receive|lift|drop|deliver):(\d{1,9}):([\w.-]+)", re.ASCII)


def handling_action(step: Step, unique: str, vendor: VendorSettings) -> tuple[str, wire.Body]:
    """The id and the body of the action that carries out a step."""
    settings = {
        Action.RECEIVE: vendor.receive or vendor.pick,
        Action.LIFT: vendor.pick,
        Action.DROP: vendor.drop,
        Action.DELIVER: vendor.deliver or vendor.drop,
    }[step.action]
    parameters = {
        key: value.replace("{shelf}", step.shelf) if isinstance(value, str) else value
        for key, value in settings.parameters.items()
    }
    # The standard recommends ids of letters, digits and `_-.:` only.
    shelf = quote(step.shelf, safe="").replace("_", "%5F").replace("~", "%7E").replace("%", "_")
    action_id = f"{unique}:{step.action.name.lower()}:{step.cell}:{shelf}"
    return action_id, wire.action(settings.type, action_id, parameters, hard=True)


def last_handling(state: wire.VehicleState) -> Step | None:
    """The last pick or drop that a vehicle lists as finished."""
    finished = [
        (int(action_id.partition(":")[0].partition(".")[2][:18]), match)
        for action_id, action in state.actions.items()
        if action.status == wire.FINISHED and (match := _ID.fullmatch(action_id))
    ]
    if not finished:
        return None
    kind, cell, shelf = max(finished, key=lambda item: item[0])[1].groups()
    return Step(int(cell), action=Action[kind.upper()], shelf=unquote(shelf.replace("_", "%")))


def load_after(step: Step) -> str:
    return step.shelf if step.action in TAKING else ""
