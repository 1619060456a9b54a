"""Drives one VDA 5050 vehicle.

The driver either follows the route or is halted. It starts halted, and halts at every failure and
every new session. Halting assumes nothing about what the vehicle was doing: cancel whatever runs,
wait until it is idle, read its load and its place, and bring it to the middle of a cell.
"""

from __future__ import annotations

import math
from itertools import takewhile

from warehouse_fleet.floor.grid import CHARGER, NO_CELL
from warehouse_fleet.messages import Action, Fault, Step
from warehouse_fleet.robots.driver import Driver, Pose
from warehouse_fleet.robots.records import Records
from warehouse_fleet.robots.vda5050 import wire
from warehouse_fleet.robots.vda5050.channel import Channel
from warehouse_fleet.robots.vda5050.handling import HANDLING, TAKING, last_handling, load_after
from warehouse_fleet.robots.vda5050.order import Order
from warehouse_fleet.robots.vda5050.place import Place, SiteMap
from warehouse_fleet.robots.vda5050.switches import Switches
from warehouse_fleet.site.drivers import ActionSettings
from warehouse_fleet.site.settings import RobotSettings, Site

REJECTIONS_BEFORE_REST = 3
"""A vehicle that rejects this many orders in a row is out of service for a while."""


class Vda5050Driver(Driver):
    def __init__(self, site: Site, robot: RobotSettings, boot: int, records: Records) -> None:
        super().__init__(site.floor)
        settings = site.vda5050
        self.channel = Channel(wire.Address.of(robot, settings.interface), boot, site.link)
        self._robot_id, self._records, self._link = robot.id, records, site.link
        self._patience = settings.cancel_seconds
        self._vendor = vendor = settings.vendor(robot.manufacturer)
        self._map = SiteMap(site, vendor.allowed_deviation)
        self._switches = Switches(self.channel, vendor)
        self._style = wire.OrderStyle(
            robot.version, settings.map_id, site.motion.speed, vendor.allowed_deviation
        )
        self._order: Order | None = None
        self._errand: Order | None = None
        """An order that is no part of the route: to a cell's middle, or to put a shelf back."""
        self._halted, self._must_flush, self._strayed = True, True, False
        self._recalled = self._started = False
        self._failure, self._failure_shown = (Fault.NONE, ""), False
        self._restless_since = self._stuck_since = math.inf
        self._settled_on = NO_CELL
        self._watched_on = NO_CELL
        """Where the vehicle has stood since it last reported the load that it should have."""
        self._load_trouble = ""
        self._rejections, self._rejection, self._resting_until = 0, "", -math.inf

    @property
    def pose(self) -> Pose | None:
        state = self.channel.state
        return (state and self._map.pose(state)) or super().pose

    def reset(self, now: float) -> None:
        super().reset(now)
        self._halt(Fault.NONE, "")

    def advance(self, now: float) -> None:
        self.channel.advance(now)
        state = self.channel.state
        if state is None:
            self.in_touch, self._restless_since = False, math.inf
            self._watched_on = NO_CELL
            return
        self.charge, self.charging = state.charge, state.charging
        if not self._recalled and not self._records.behind:
            self._recall()
        place = self._map.locate(state)
        trouble = state.trouble or ("" if state.nodes_ahead else place.problem)
        if now < self._resting_until:
            trouble = trouble or f"it rejects every order: {self._rejection}"
        if self._order is not None:
            self._count_steps(self._order, state)
        if trouble or self._load_trouble:
            self._halt(Fault.ROUTE_LOST, "it has been out of service")
        if not self._halted:
            self._follow(state, place, now)
        if self._halted:
            self._stay_halted(state, place, bool(trouble), now)
        self._describe(state, trouble or self._load_trouble, now)

    def _recall(self) -> None:
        """Carry on from what was stored, so that only true changes are reported."""
        self._recalled = True
        if stored := self._records.robots.get(self._robot_id):
            self.cell, self.heading, self.load = stored.cell, stored.heading, stored.load
            self._watched_on = stored.cell

    def _describe(self, state: wire.VehicleState, trouble: str, now: float) -> None:
        if not trouble and now - self._restless_since > self._patience:
            trouble = "it has not come to rest after its order was cancelled"
        if trouble:
            self.fault, self.detail = Fault.OUT_OF_SERVICE, trouble
        elif self._failure[0] and (self._failure_shown or self.fault):
            self.fault, self.detail = self._failure
        else:
            self.fault, self.detail = Fault.NONE, self._remark(state, now)
        self._started |= self._recalled and bool(trouble)
        self.in_touch = self._started

    def _remark(self, state: wire.VehicleState, now: float) -> str:
        order = self._order
        if self._switches.paused_by_person(state):
            return "it was paused at the vehicle"
        if state.passing_stop:
            return "its safety system has stopped it"
        if order and order.unanswered and now - order.first_sent > self._link.silence_seconds:
            return "it does not answer its order"
        return ""

    def _count_steps(self, order: Order, state: wire.VehicleState) -> None:
        order.observe(state)
        while order.open_steps and not self._strayed:
            step, _, action_id = order.open_steps[0]
            if action_id:
                action = state.actions.get(action_id)
                if not (action and action.status == wire.FINISHED and self._shows(state, step)):
                    return
            elif not order.next_step_reached:
                return
            order.open_steps.popleft()
            self._finish(step)

    def _finish(self, step: Step) -> None:
        if step.action == Action.MOVE:
            self.heading, self.cell = self.floor.heading(self.cell, step.cell), step.cell
            self._watched_on = NO_CELL
        elif step.action in HANDLING:
            self.load = load_after(step)
        self.done += 1
        self._rejections = 0

    def _shows(self, state: wire.VehicleState, step: Step) -> bool:
        """Whether the load that the vehicle reports, if it can, is what the step leaves."""
        return state.loads is None or (
            bool(state.loads) == (step.action in TAKING) and not self._wrong_shelf(state, step)
        )

    def _wrong_shelf(self, state: wire.VehicleState, step: Step) -> str:
        if self._vendor.reads_shelf_codes and step.action == Action.LIFT and state.loads:
            return "" if state.loads[0] == step.shelf else wire.words(state.loads[0])
        return ""

    def _follow(self, state: wire.VehicleState, place: Place, now: float) -> None:
        order = self._order
        if order is not None and order.accepted:
            self._watch_order(order, state, now)
        elif state.nodes_ahead:
            self._halt(Fault.ROUTE_LOST, "it follows an order that is not the fleet's")
        elif place.cell != self.cell and not state.driving:
            self._halt(Fault.ROUTE_LOST, "it has been moved")
        handling = order and order.accepted and any(s.action_id for s in order.open_steps)
        if not handling and state.loads is not None and bool(state.loads) != bool(self.load):
            self._halt(Fault.ROUTE_LOST, "its load has changed unasked")
        elif not handling:
            self._watch_load(place)
        if order is not None and (rejection := order.rejection(state)):
            self._note_rejection(rejection, now)
            self._halt(Fault.ROUTE_LOST, f"it rejected its order: {rejection}")
        elif order is not None and order.forgotten(state):
            self._halt(Fault.ROUTE_LOST, "it has forgotten its order")
        if not self._halted:
            self._send_route(state, now)

    def _watch_order(self, order: Order, state: wire.VehicleState, now: float) -> None:
        ended = order.unanswered is None and state.idle
        if not order.open_steps:
            self._order, self._stuck_since = None if ended else order, math.inf
            return
        step, _, action_id = order.open_steps[0]
        action = state.actions.get(action_id) if action_id else None
        failed = Fault.LIFT_FAILED if step.action in TAKING else Fault.DROP_FAILED
        if action is None or not action.ended:
            self._stuck_since = math.inf
            if ended and not order.forgotten(state):
                self._halt(Fault.ROUTE_LOST, "its order ended early")
        elif action.status == wire.FAILED:
            errors = (error.text for error in state.errors if error.action_id == action_id)
            self._halt(failed, next(errors, action.result) or "the vehicle gives no reason")
        elif code := self._wrong_shelf(state, step):
            self._halt(Fault.WRONG_SHELF, code)
        else:
            # A load sensor may lag behind the end of the action.
            self._stuck_since = min(self._stuck_since, now)
            if now - self._stuck_since > self._link.silence_seconds:
                fault = Fault.NO_SHELF if step.action == Action.LIFT else failed
                self._halt(fault, "the action finished, but the load is unchanged")

    def _send_route(self, state: wire.VehicleState, now: float) -> None:
        steps, order, switches = self.released_steps, self._order, self._switches
        switches.pause(self.route.hold, state, now)
        if steps and steps[0].action in (Action.PRESENT, Action.GOAL):
            self._finish(steps[0])
            return
        on_charger = self.cell != NO_CELL and self.floor.symbols[self.cell] == CHARGER
        charge = self.route.charge and on_charger and not steps
        if order is None or not charge:
            switches.charge(charge, state, now)
        if self.route.hold or not (steps or order):
            return
        if order is not None and order.unanswered is not None:
            if switches.make_ready(state, now):
                order.resend(now, self._link.heartbeat_seconds)
            return
        if order is not None and any(ordered.action_id for ordered in order.open_steps):
            return  # An update could wipe the action's outcome before we have seen it.
        # A leftover horizon keeps a vehicle busy, and a busy one may refuse to charge.
        ahead = self.horizon[: 0 if charge else self._vendor.horizon]
        horizon = tuple(s.cell for s in takewhile(lambda s: s.action == Action.MOVE, ahead))
        fresh = steps[len(order.open_steps) :] if order else steps
        if (fresh or (order and horizon != order.horizon)) and switches.make_ready(state, now):
            self._order = order or self._new_order(self._map.node(self.cell))
            self._order.extend(fresh, horizon, now)

    def _new_order(self, start: wire.Node) -> Order:
        return Order(self.channel, self._map, self._vendor, self._style, start)

    def _note_rejection(self, text: str, now: float) -> None:
        self._rejections, self._rejection = self._rejections + 1, text
        if self._rejections >= REJECTIONS_BEFORE_REST:
            self._resting_until = now + self._patience

    def _halt(self, fault: Fault, detail: str) -> None:
        """The first failure is the one reported, and only once the vehicle has stopped."""
        self._must_flush |= not self._halted
        self._halted = True
        if not self._failure[0]:
            self._failure = fault, detail

    def _stay_halted(self, state: wire.VehicleState, place: Place, unfit: bool, now: float) -> None:
        self._restless_since = min(self._restless_since, now)
        if self._errand is not None and self._errand_runs(self._errand, state, unfit, now):
            return
        if not self._has_stopped(state, now) or not self._recalled:
            return
        self._order = None
        if state.takes_orders:
            self._switches.pause(False, state, now)
        may_move = not unfit and (self.resetting or not self._failure_shown)
        handled = last_handling(state)
        if handled and not self.load and (code := self._wrong_shelf(state, handled)):
            self._halt(Fault.WRONG_SHELF, code)
            if may_move and handled.cell == place.cell:
                self._start_errand(Step(place.cell, action=Action.DROP, shelf=code), state, now)
                return
        if self._read_load(state, handled, place):
            self._started = True
            return  # The change is reported on this cell, before any other cell is.
        centred = place.centred or place.cell in (NO_CELL, self._settled_on)
        if not place.problem:
            self._read_place(state, place.cell, centred)
        if not self._load_trouble:
            self._watch_load(place)
        if centred and not place.problem and not state.driving:
            self._rest()
        elif may_move:
            self._start_errand(Step(place.cell), state, now)

    def _has_stopped(self, state: wire.VehicleState, now: float) -> bool:
        """Judged by the state alone: a cancel may be lost, refused or forgotten in a reboot."""
        busy = not state.idle and state.takes_orders
        if busy:
            self._must_flush |= self.channel.ask("cancel", ActionSettings(wire.CANCEL), now)
        if self._must_flush:
            self._must_flush = False
            self.channel.flush(now)
        return not busy and not state.nodes_ahead and self.channel.flushed(now)

    def _rest(self) -> None:
        self._started, self._restless_since = True, math.inf
        self._failure_shown = bool(self._failure[0])
        if self.resetting:
            self.finish_reset()
            self._halted = self._strayed = self._failure_shown = False
            self._failure, self._settled_on = (Fault.NONE, ""), NO_CELL
            if self.cell == NO_CELL and self.channel.state is not None:
                self._stray(self.channel.state, NO_CELL)

    def _start_errand(self, step: Step, state: wire.VehicleState, now: float) -> None:
        if self._records.controls.paused:
            # Whoever set the vehicle down off its mark may still stand beside it.
            self._started, self._restless_since = True, math.inf
            return
        if not self._switches.make_ready(state, now):
            return
        start = self._map.node(step.cell)
        if step.action == Action.MOVE and state.position is not None:
            start = wire.Node(f"{self.channel.new_id()}.start", *state.position[:2])
        self._errand = self._new_order(start)
        self._errand.extend([step], (), now)

    def _errand_runs(self, order: Order, state: wire.VehicleState, unfit: bool, now: float) -> bool:
        order.observe(state)
        step = order.open_steps[0].step
        if rejection := order.rejection(state):
            self._note_rejection(rejection, now)
        elif order.unanswered is None and state.idle:
            if step.action != Action.MOVE and state.loads:
                self._note_rejection("it cannot put the wrong shelf back", now)
            elif order.next_step_reached:
                self._settled_on = step.cell
        elif not unfit and not order.forgotten(state):
            order.resend(now, self._link.heartbeat_seconds)
            return True
        self._errand, self._must_flush = None, True
        return False

    def _watch_load(self, place: Place) -> None:
        self._watched_on = self.cell if place.centred and place.cell == self.cell else NO_CELL

    def _read_load(self, state: wire.VehicleState, handled: Step | None, place: Place) -> bool:
        """Take over a change of load if it is known to have happened on `cell`."""
        load, self._load_trouble = self.load, ""
        due = next(iter(self.released_steps), None)
        if due is not None and (self._strayed or due.action not in HANDLING):
            due = None
        if handled and handled.cell == self.cell and self._shows(state, handled):
            load = load_after(handled)
        elif state.loads is not None and bool(state.loads) != bool(load):
            load = self._explain_load(state, due, place)
        if load == self.load:
            return False
        if due is not None and load == load_after(due):
            self._finish(due)
        self.load = load
        return True

    def _explain_load(self, state: wire.VehicleState, due: Step | None, place: Place) -> str:
        """The load of a vehicle that lists no action to account for it."""
        if due is not None and self._shows(state, due):
            return load_after(due)
        watched = place.cell == self._watched_on != NO_CELL
        aboard = self._records.shelf_aboard(self._robot_id)
        if not state.loads:
            if watched or not aboard:
                return ""
            self._load_trouble = f"it should carry {self.load} and reports no load"
        else:
            read = wire.words(state.loads[0]) if self._vendor.reads_shelf_codes else ""
            if name := aboard or (watched and (read or self._records.shelf_on(self.cell))):
                return name
            self._load_trouble = "it carries a load that the fleet did not give it"
        self._watched_on = NO_CELL
        return self.load

    def _read_place(self, state: wire.VehicleState, cell: int, centred: bool) -> None:
        moves = list(takewhile(lambda step: step.action == Action.MOVE, self.released_steps))
        ahead = [] if self._strayed else [step.cell for step in moves]
        if cell == NO_CELL or (cell != self.cell and cell not in ahead):
            self._stray(state, cell)
        elif cell != self.cell and centred:
            for step in moves[: ahead.index(cell) + 1]:
                self._finish(step)
        if (pose := self._map.pose(state)) is not None:
            self.heading = round(pose.heading) % 4

    def _stray(self, state: wire.VehicleState, cell: int) -> None:
        """The vehicle stands where nothing was reserved for it, so this is told at once."""
        self.cell = cell
        if cell == NO_CELL:
            self._failure = Fault.UNEXPECTED_CODE, wire.words(state.last_node_id)
        if self._started or cell == NO_CELL:
            self._halt(Fault.ROUTE_LOST, "it has been moved")
            self._strayed = self._failure_shown = self._started = True
