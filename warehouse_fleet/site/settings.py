"""The settings that every role is built from. Lengths are metres, times warehouse seconds."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated

from warehouse_fleet.floor.grid import NO_CELL, Floor
from warehouse_fleet.site.drivers import (
    DRIVERS,
    VDA5050_VERSIONS,
    DiffDriveSettings,
    Vda5050Settings,
)
from warehouse_fleet.site.frame import Frame
from warehouse_fleet.site.kinds import (
    Cell,
    Count,
    File,
    NotNegative,
    Positive,
    PositiveCount,
    Rule,
    Share,
)

MOTION_MODELS = ("unit", "kiva")
STORAGE_POLICIES = ("conventional", "aisles", "anarchy", "adaptive", "zoned")
ZONE_POLICIES = ("anarchy", "adaptive")
SMALLEST_ZONE = 3
WORKLOADS = ("fill-empty", "orders", "goods", "errands", "none")
SOLVER_NAMES = ("cbs", "mdd-sat", "smt-cbs", "ecbs", "lacam", "lns", "auto")


@dataclass(frozen=True)
class RobotSettings:
    id: str
    start: Cell = NO_CELL
    """Where a simulated robot starts. Real robots report where they stand."""
    driver: Annotated[str, Rule(choices=DRIVERS)] = "simulated"
    manufacturer: str = ""
    serial_number: str = ""
    """With the manufacturer, the address of a VDA 5050 vehicle. Without it, the id serves."""
    version: Annotated[str, Rule(choices=VDA5050_VERSIONS)] = "2.1.0"

    @property
    def node_name(self) -> str:
        """The id as a ROS name, for the robot's node and topics."""
        name = re.sub("[^A-Za-z0-9]+", "_", self.id).strip("_")
        return name if name[:1].isalpha() else f"robot_{name}".rstrip("_")


@dataclass(frozen=True)
class OriginSettings:
    """Where the floor's lower left corner lies in the map. A nav2 map brings its own."""

    frame: str = "map"
    """The frame id of poses and markers."""
    x: float = 0.0
    y: float = 0.0
    rotation: Annotated[float, Rule(minimum=-6.2832, maximum=6.2832)] = 0.0
    """Radians, anticlockwise from the map's x axis to the floor's rows."""


@dataclass(frozen=True)
class MotionSettings:
    model: Annotated[str, Rule(choices=MOTION_MODELS)] = "unit"
    """`unit`: a cell a tick, with free turns and lifts. `kiva`: the figures below apply."""
    cell_size: Annotated[float, Rule(minimum=0.05, maximum=20)] = 1.0
    speed: Positive = 1.3
    acceleration: Positive = 1.0
    turn_seconds: NotNegative = 1.5
    """A quarter turn on the spot."""
    lift_seconds: NotNegative = 2.0

    @property
    def tick_seconds(self) -> float:
        """A tick is the time in which a robot covers at most one cell."""
        return 1.0 if self.model == "unit" else self.cell_size / self.speed


@dataclass(frozen=True)
class BatterySettings:
    """Shares of a full charge. On a floor without chargers, simulated batteries do not drain."""

    drain_per_cell: Share = 0.00005
    drain_per_loaded_cell: Share = 0.0001
    drain_per_second: Share = 0.000005
    charge_per_second: Positive = 0.0005
    reserve: Share = 0.1
    """What a robot must still hold when it reaches a charger."""
    charge_below: Share = 0.3
    """A robot under this goes to a free charger even though there is work."""
    charge_to: Share = 0.8
    """A charging robot returns to work at this level."""
    drain_factor: Positive = 1.0
    """How much faster simulated robots truly drain than these figures. The planner is not told."""


@dataclass(frozen=True)
class StorageSettings:
    policy: Annotated[str, Rule(choices=STORAGE_POLICIES)] = "adaptive"
    zone_policy: Annotated[str, Rule(choices=ZONE_POLICIES)] = "adaptive"
    zone_size: Annotated[int, Rule(minimum=SMALLEST_ZONE)] = 15
    robots_per_zone: PositiveCount = 4


@dataclass(frozen=True)
class PlannerSettings:
    solver: Annotated[str, Rule(choices=SOLVER_NAMES)] = "cbs"
    effort: NotNegative = 1.0
    """Scales the search budget of each planning round."""
    count_turns: bool = True
    stall_seconds: Positive = 10.0
    """Others are routed around a robot that has been overdue for this long."""
    person_radius: Annotated[int, Rule(minimum=0, maximum=100)] = 2
    """In cells."""


@dataclass(frozen=True)
class WorkloadSettings:
    name: Annotated[str, Rule(choices=WORKLOADS)] = "fill-empty"
    items: Count | None = None
    ticks: PositiveCount = 1000
    skew: Annotated[float, Rule(minimum=0, maximum=20)] = 1.0
    reshuffle_at: Count | None = None
    """The tick at which `orders` draws new demand ranks."""


@dataclass(frozen=True)
class PickingSettings:
    automatic: bool = True
    """Whether picks confirm themselves, as in simulation, or wait for a person."""
    ticks: Count = 3
    """What one request takes at a picker: the automatic time, and the planner's estimate."""


@dataclass(frozen=True)
class LinkSettings:
    """How roles notice lost messages. A sped-up run scales these, as its network is no faster."""

    heartbeat_seconds: Positive = 1.0
    silence_seconds: Positive = 5.0


@dataclass(frozen=True)
class Site:
    floor: Floor
    robots: tuple[RobotSettings, ...]
    seed: Annotated[int, Rule(minimum=0, maximum=2**63 - 1)] = 0
    stock: File = ""
    """A CSV or YAML file of the goods on each shelf."""
    orders: File = ""
    """A CSV or YAML file of orders to submit."""
    state: File = ""
    """The SQLite file that keeps the warehouse's state across restarts."""
    origin: OriginSettings = field(default_factory=OriginSettings)
    motion: MotionSettings = field(default_factory=MotionSettings)
    battery: BatterySettings = field(default_factory=BatterySettings)
    storage: StorageSettings = field(default_factory=StorageSettings)
    planner: PlannerSettings = field(default_factory=PlannerSettings)
    workload: WorkloadSettings = field(default_factory=WorkloadSettings)
    picking: PickingSettings = field(default_factory=PickingSettings)
    link: LinkSettings = field(default_factory=LinkSettings)
    vda5050: Vda5050Settings = field(default_factory=Vda5050Settings)
    diffdrive: DiffDriveSettings = field(default_factory=DiffDriveSettings)

    @cached_property
    def frame(self) -> Frame:
        origin, floor = self.origin, self.floor
        pose = origin.x, origin.y, origin.rotation
        return Frame(origin.frame, *pose, self.motion.cell_size, floor.width, floor.height)
