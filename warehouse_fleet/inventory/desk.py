"""The life of a request, from its admission to its one ending."""

from __future__ import annotations

from warehouse_fleet.floor.grid import NO_CELL, Floor
from warehouse_fleet.inventory.book import RequestBook
from warehouse_fleet.inventory.changes import Changes
from warehouse_fleet.inventory.events import FloorEvent, Totals
from warehouse_fleet.inventory.fleet import Fleet
from warehouse_fleet.inventory.jobs import JOB_KINDS, JobBoard, subjects
from warehouse_fleet.inventory.requests import Request, RequestKind, RequestState, Visit
from warehouse_fleet.inventory.shelves import Shelves
from warehouse_fleet.inventory.sourcing import Sourcing
from warehouse_fleet.inventory.stages import TOO_LATE, describe_requests
from warehouse_fleet.inventory.stock import Stock, as_lines, tally
from warehouse_fleet.inventory.store import StateStore
from warehouse_fleet.messages import JobKind, JobProgress, PlannerStatus

_UNPUBLISHED = 1 << 62


class Desk:
    """Holds the books, and keeps queues and reservations in step with the open requests."""

    def __init__(
        self, floor: Floor, fleet: Fleet, changes: Changes, store: StateStore | None
    ) -> None:
        self.floor = floor
        self.fleet = fleet
        self.shelves = Shelves(changes)
        self.stock = Stock(changes)
        self.book = RequestBook(floor, changes, store)
        self.board = JobBoard(self.book, self.shelves, changes)
        self.sourcing = Sourcing(floor, self.shelves, self.stock, self.book, self.board, fleet)
        self.totals = Totals()
        self.events: list[FloorEvent] = []
        self.expected: dict[str, None] = {}
        """Shelves that are asked to be stored and have not been received."""
        self.cancelling: dict[str, int] = {}
        """By request, the first ledger revision in which its jobs are closed."""
        self._listed: tuple[JobProgress, ...] = ()

    def admit(self, request: Request) -> None:
        self.totals.submitted += 1
        self.restore(request)
        if JOB_KINDS[request.ask.kind] is JobKind.PRESENT:
            for visit in request.visits:
                self.shelves.count_request(visit.shelf)

    def restore(self, request: Request) -> None:
        self.book.add(request)
        for subject in subjects(request):
            self.board.join(subject, request)
        if request.ask.kind is RequestKind.ORDER:
            self.stock.reserve(request.visits)
        elif request.ask.kind is RequestKind.STORE and request.shelf not in self.shelves.records:
            self.expected[request.shelf] = None
        if request.state is RequestState.CANCELLING:
            self.cancelling[request.id] = _UNPUBLISHED

    def end(self, request: Request, state: RequestState, now: float, reason: str = "") -> None:
        kind, totals = request.ask.kind, self.totals
        for subject in subjects(request):
            is_first = next(iter(self.board.queues[subject].order)) == request.id
            if is_first and JOB_KINDS[kind] is not JobKind.PRESENT:
                self.board.close(subject)
            self.board.leave(subject, request)
        if kind is RequestKind.ORDER:
            self.stock.release(request.visits)
        self.cancelling.pop(request.id, None)
        self.book.end(
            request._replace(state=state, reason=reason, visits=(), withdrawn=(), finished=now)
        )
        if state is RequestState.DONE:
            totals.done += 1
            totals.waiting_seconds += max(now - request.submitted, 0.0)
            totals.items_stored += kind is RequestKind.STORE
            totals.items_delivered += kind is RequestKind.DELIVER
            totals.orders_done += kind is RequestKind.ORDER or kind is RequestKind.PRESENT
        else:
            totals.failed += state is RequestState.FAILED
            totals.cancelled += state is RequestState.CANCELLED
        if kind is RequestKind.STORE and request.shelf in self.expected:
            del self.expected[request.shelf]
            self.lose_shelf(request.shelf, f"shelf {request.shelf} was never stored", now)

    def cancel(self, request: Request, now: float) -> None:
        """Close the request's jobs. It ends once the planner is known to have let go of them."""
        if request.ended or request.state is RequestState.CANCELLING:
            return
        if request.ask.kind is RequestKind.STORE and request.shelf not in self.expected:
            self.book.put(request._replace(reason=TOO_LATE))
            return
        withdrawn = []
        for subject in subjects(request):
            job = self.board.job_of.get(subject)
            if job and list(self.board.served_by(job)) == [request.id]:
                withdrawn.append(job.id)
                self.board.close(subject)
        if not withdrawn:
            self.end(request, RequestState.CANCELLED, now)
            return
        if JOB_KINDS[request.ask.kind] is JobKind.PRESENT:
            request = self.set_visits(request, ())
        self.cancelling[request.id] = _UNPUBLISHED
        self.book.put(
            request._replace(state=RequestState.CANCELLING, reason="", withdrawn=tuple(withdrawn))
        )

    def note_published(self, revision: int) -> None:
        for request_id, closed_in in self.cancelling.items():
            self.cancelling[request_id] = min(closed_in, revision)

    def follow(self, status: PlannerStatus, boot: int, now: float) -> None:
        """Act on the leading planner's status."""
        if status.ledger_boot != boot:
            return
        board = self.board
        if status.jobs is not self._listed:
            self._listed, before = status.jobs, board.progress
            board.progress = {progress.job: progress for progress in status.jobs}
            for progress in status.jobs:
                if before.pop(progress.job, None) != progress:
                    self._note_progress(progress.job, progress, now)
            for job_id in before:
                self._note_progress(job_id, None, now)
        if self.cancelling:
            for request_id, closed_in in list(self.cancelling.items()):
                request = self.book.open.get(request_id)
                if request and status.ledger_revision >= closed_in and self._is_let_go(request):
                    self.end(request, RequestState.CANCELLED, now)

    def set_visits(self, request: Request, visits: tuple[Visit, ...]) -> Request:
        before, after = dict(request.visits), dict(visits)
        for shelf in before:
            if shelf not in after:
                self.board.leave((shelf, ""), request)
        for shelf in after:
            self.board.join((shelf, ""), request)
            if shelf not in before:
                self.shelves.count_request(shelf)
        if request.ask.kind is RequestKind.ORDER:
            self.stock.release(request.visits)
            self.stock.reserve(visits)
        return self.book.put(request._replace(visits=visits))

    def top_up(self, order: Request, now: float) -> None:
        """Find shelves for whatever an order still lacks, and end it if none is left to come."""
        planned = [line for visit in order.visits for line in visit.lines]
        if lacking := tally(order.ask.lines, less=(*order.moved, *planned)):
            visits = dict(order.visits)
            for shelf, lines in self.sourcing.cover(lacking, order.bound_for):
                visits[shelf] = as_lines(tally((*visits.get(shelf, ()), *lines)))
            merged = tuple(Visit(*visit) for visit in visits.items())
            if order.bound_for == NO_CELL and len(merged) > 1:
                order = order._replace(bound_for=self.sourcing.picker_for(merged))
            order = self.set_visits(order, merged)
        if order.visits:
            return
        if lacking:
            short = ", ".join(f"{count} of {product}" for product, count in lacking.items())
            self.end(order, RequestState.FAILED, now, f"short by {short}, with no more in stock")
        else:
            self.end(order, RequestState.DONE, now)

    def recheck_orders(self, shelf: str, now: float) -> None:
        """Source anew what a shelf has promised and cannot give. Earlier orders keep theirs."""
        left = dict(self.stock.lines(shelf)) if self.shelves.is_at_hand(shelf) else {}
        let_down = []
        for order in self.board.queue(shelf):
            if order.ask.kind is not RequestKind.ORDER:
                continue
            promised = next(visit.lines for visit in order.visits if visit.shelf == shelf)
            kept = as_lines({p: min(count, left.get(p, 0)) for p, count in promised})
            left = tally(as_lines(left), less=kept)
            if kept != promised:
                visits = (Visit(shelf, kept) if v.shelf == shelf else v for v in order.visits)
                let_down.append(self.set_visits(order, tuple(v for v in visits if v.lines)))
        for order in let_down:
            self.top_up(order, now)

    def lose_shelf(self, shelf: str, reason: str, now: float) -> None:
        """Move the requests for a shelf that is gone to other shelves, or fail them."""
        self.recheck_orders(shelf, now)
        for request in self.board.queue(shelf):
            ask = request.ask
            if request.id not in self.book.open:
                continue
            if ask.kind is RequestKind.REPLENISH and not ask.shelf:
                other = self.sourcing.shelf_for(dict(ask.lines), request.bound_for)
                if other:
                    self.set_visits(request, (Visit(other, ask.lines),))
                    continue
            self.fail(request, reason, now)
        self.board.close((shelf, ""))

    def fail(self, request: Request, reason: str, now: float) -> None:
        wished = request.state is RequestState.CANCELLING
        self.end(request, RequestState.CANCELLED if wished else RequestState.FAILED, now, reason)

    def avoid_closed_pickers(self) -> None:
        """Redirect the untouched orders whose picker the manager chose, if it has closed."""
        for order in list(self.book.open.values()):
            chosen = order.bound_for != order.ask.cell
            if chosen and not order.moved and order.bound_for in self.fleet.controls.closed:
                self.book.put(order._replace(bound_for=self.sourcing.picker_for(order.visits)))
                for subject in subjects(order):
                    self.board.regroup(subject)

    def settle(self, now: float) -> None:
        """Bring jobs, and the states of requests, up to date.

        It is put off until a reader looks, so a shelf that is asked for again in the tick of its
        last pick keeps its job and its place at the picker.
        """
        board = self.board
        for subject in list(board.stale):
            board.refresh(subject, now)
        describe_requests(board, self.book, self.shelves)
        board.stale.clear()

    def _note_progress(self, job_id: int, progress: JobProgress | None, now: float) -> None:
        job = self.board.jobs.get(job_id)
        if job is None:
            return
        self.board.touch(job.shelf, job.robot)
        if progress and progress.refused:
            for request in [self.book.open[served] for served in self.board.served_by(job)]:
                self.fail(request, progress.reason or "the planner refused it", now)
            self.board.close((job.shelf, job.robot))

    def _is_let_go(self, request: Request) -> bool:
        if any(job in self.board.progress for job in request.withdrawn):
            return False
        if request.ask.kind not in (RequestKind.STORE, RequestKind.DELIVER):
            return True
        # A robot on a picker may still hold a hand-over that an earlier planner released.
        load = request.shelf if request.ask.kind is RequestKind.DELIVER else ""
        return not any(
            state.epoch != self.fleet.controls.epoch
            and state.load == load
            and state.cell in self.floor.pickers
            for state in self.fleet.states.values()
        )
