"""The settings that every role is built from. Lengths are metres, times warehouse seconds."""

from __future__ import annotations

from dataclasses import dataclass, field

from warehouse_fleet.floor.grid import NO_CELL, Floor
from warehouse_fleet.site.drivers import DiffDriveSettings, Vda5050Settings


@dataclass(frozen=True)
class RobotSettings:
    id: str
    start: int = NO_CELL
    """Where a simulated robot starts. Real robots report where they stand."""
    driver: str = "simulated"
    manufacturer: str = ""
    serial_number: str = ""
    """With the manufacturer, the address of a VDA 5050 vehicle. Without it, the id serves."""
    version: str = "2.1.0"


@dataclass(frozen=True)
class MotionSettings:
    model: str = "unit"
    """`unit`: a cell a tick, with free turns and lifts. `kiva`: the figures below apply."""
    cell_size: float = 1.0
    speed: float = 1.3
    acceleration: float = 1.0
    turn_seconds: float = 1.5
    """A quarter turn on the spot."""
    lift_seconds: float = 2.0

    @property
    def tick_seconds(self) -> float:
        """A tick is the time in which a robot covers at most one cell."""
        return 1.0 if self.model == "unit" else self.cell_size / self.speed


@dataclass(frozen=True)
class BatterySettings:
    """Shares of a full charge. On a floor without chargers, simulated batteries do not drain."""

    drain_per_cell: float = 0.00005
    drain_per_loaded_cell: float = 0.0001
    drain_per_second: float = 0.000005
    charge_per_second: float = 0.0005
    reserve: float = 0.1
    """What a robot must still hold when it reaches a charger."""
    charge_below: float = 0.3
    """A robot under this goes to a free charger even though there is work."""
    charge_to: float = 0.8
    """A charging robot returns to work at this level."""
    drain_factor: float = 1.0
    """How much faster simulated robots truly drain than these figures. The planner is not told."""


@dataclass(frozen=True)
class StorageSettings:
    policy: str = "adaptive"
    zone_policy: str = "adaptive"
    zone_size: int = 15
    robots_per_zone: int = 4


@dataclass(frozen=True)
class PlannerSettings:
    solver: str = "cbs"
    effort: float = 1.0
    """Scales the search budget of each planning round."""
    count_turns: bool = True
    stall_seconds: float = 10.0
    """Others are routed around a robot that has been overdue for this long."""
    person_radius: int = 2
    """In cells."""


@dataclass(frozen=True)
class WorkloadSettings:
    name: str = "fill-empty"
    items: int | None = None
    ticks: int = 1000
    skew: float = 1.0
    reshuffle_at: int | None = None
    """The tick at which `orders` draws new demand ranks."""


@dataclass(frozen=True)
class PickingSettings:
    automatic: bool = True
    """Whether picks confirm themselves, as in simulation, or wait for a person."""
    ticks: int = 3
    """What one request takes at a picker: the automatic time, and the planner's estimate."""


@dataclass(frozen=True)
class LinkSettings:
    """How roles notice lost messages. A sped-up run scales these, as its network is no faster."""

    heartbeat_seconds: float = 1.0
    silence_seconds: float = 5.0


@dataclass(frozen=True)
class Site:
    floor: Floor
    robots: tuple[RobotSettings, ...]
    seed: int = 0
    motion: MotionSettings = field(default_factory=MotionSettings)
    battery: BatterySettings = field(default_factory=BatterySettings)
    storage: StorageSettings = field(default_factory=StorageSettings)
    planner: PlannerSettings = field(default_factory=PlannerSettings)
    workload: WorkloadSettings = field(default_factory=WorkloadSettings)
    picking: PickingSettings = field(default_factory=PickingSettings)
    link: LinkSettings = field(default_factory=LinkSettings)
    vda5050: Vda5050Settings = field(default_factory=Vda5050Settings)
    diffdrive: DiffDriveSettings = field(default_factory=DiffDriveSettings)
