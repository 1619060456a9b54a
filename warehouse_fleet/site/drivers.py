"""The settings of real robots. Lengths are metres, angles radians, times warehouse seconds."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated, Any

from warehouse_fleet.errors import InputError
from warehouse_fleet.site.kinds import Count, File, Positive, PositiveCount, Rule

if TYPE_CHECKING:
    from warehouse_fleet.site.settings import Site

DRIVERS = ("simulated", "vda5050", "diffdrive")
VDA5050_VERSIONS = ("2.0.0", "2.1.0")
LONGEST_TOPIC_LEVEL = 200


@dataclass(frozen=True)
class BrokerSettings:
    """The MQTT broker. The password itself is never a setting, so no dump or log can show it."""

    host: str = ""
    port: Annotated[int, Rule(minimum=1, maximum=65535)] | None = None
    """1883, or 8883 with TLS."""
    username: str = ""
    password_env: str = ""
    password_file: File = ""
    tls: bool = False
    ca_file: File = ""
    """Without it, the system's authorities are trusted."""
    cert_file: File = ""
    key_file: File = ""


@dataclass(frozen=True)
class ActionSettings:
    type: str
    parameters: Mapping[str, Any] = field(default_factory=dict, hash=False)
    """`{shelf}` in a text stands for the shelf's id."""


def _handling(action_type: str) -> ActionSettings:
    return ActionSettings(
        action_type, {"stationType": "floor", "loadType": "EPAL", "loadId": "{shelf}"}
    )


@dataclass(frozen=True)
class VendorSettings:
    """How one manufacturer's vehicles speak VDA 5050."""

    horizon: Count = 10
    """How many unreleased steps an order shows; 0 switches the horizon off."""
    allowed_deviation: Positive | None = None
    """How far from a node a vehicle may pass. Without it, the vehicle's own tolerance applies."""
    reads_shelf_codes: bool = False
    """Whether `loadId` is the code on the shelf, so that a wrong shelf can be noticed."""
    pick: ActionSettings = field(default_factory=lambda: _handling("pick"))
    drop: ActionSettings = field(default_factory=lambda: _handling("drop"))
    receive: ActionSettings | None = None
    """Taking a new shelf at a picker, if that differs from `pick`."""
    deliver: ActionSettings | None = None
    start_charging: ActionSettings = ActionSettings("startCharging")
    stop_charging: ActionSettings = ActionSettings("stopCharging")


@dataclass(frozen=True)
class Vda5050Settings:
    broker: BrokerSettings = field(default_factory=BrokerSettings)
    interface: str = "uagv"
    map_id: str = "warehouse"
    vendors: Mapping[str, VendorSettings] = field(default_factory=dict, hash=False)
    """By manufacturer. One that is not listed gets the defaults."""
    cancel_seconds: Positive = 30.0
    """A person is called if a cancelled vehicle has not come to rest by then."""
    max_message_bytes: PositiveCount = 262144

    def vendor(self, manufacturer: str) -> VendorSettings:
        return self.vendors.get(manufacturer) or VendorSettings()


@dataclass(frozen=True)
class DiffDriveSettings:
    """Speed, acceleration and the time of a turn are those of the motion settings."""

    stamped: bool = False
    """Whether `cmd_vel` is a TwistStamped."""
    control_hz: Positive = 20.0
    stale_seconds: Positive = 0.5
    """The robot stops when its odometry is older than this."""
    missed_codes: Count = 1
    """How many floor codes in a row it may pass without reading them."""
    lane_tolerance: Positive = 0.15
    """It stops when it is further than this from the middle of its lane."""
    lift_timeout_seconds: Positive = 30.0


def check_drivers(site: Site) -> None:
    """Refuse settings with which the site's VDA 5050 vehicles could not be addressed safely."""
    vehicles = [robot for robot in site.robots if robot.driver == "vda5050"]
    if not vehicles:
        return
    _check_broker(site.vda5050.broker)
    _check_topic_level("vda5050.interface", site.vda5050.interface)
    if site.vda5050.interface.startswith("$"):
        raise InputError("vda5050.interface must not start with $, which marks the broker's topics")
    owners: dict[tuple[str, str], str] = {}
    for robot in vehicles:
        serial_number = robot.serial_number or robot.id
        _check_topic_level(f"the manufacturer of robot {robot.id}", robot.manufacturer)
        _check_topic_level(f"the serial number of robot {robot.id}", serial_number)
        if robot.version not in VDA5050_VERSIONS:
            raise InputError(
                f"robot {robot.id}: version {robot.version!r} is not "
                + " or ".join(VDA5050_VERSIONS)
            )
        owner = owners.setdefault((robot.manufacturer, serial_number), robot.id)
        if owner != robot.id:
            raise InputError(f"robots {owner} and {robot.id} have the same serial number")
    unused = set(site.vda5050.vendors) - {robot.manufacturer for robot in vehicles}
    if unused:
        raise InputError(f"vda5050.vendors: no robot has the manufacturer {min(unused)!r}")


def _check_topic_level(name: str, text: str) -> None:
    if not text:
        raise InputError(f"{name} is missing")
    if re.search("[/+#]", text) or not text.isprintable():
        raise InputError(
            f"{name}, {text!r}, would alter an MQTT topic: leave out / + # and controls"
        )
    if len(text) > LONGEST_TOPIC_LEVEL:
        raise InputError(f"{name} is longer than {LONGEST_TOPIC_LEVEL} characters")


def _check_broker(broker: BrokerSettings) -> None:
    if not broker.host:
        raise InputError("vda5050.broker.host is missing: there is no default broker")
    if re.search(r"[/@\s]", broker.host):
        # The value is not shown: an address pasted here may hold a password.
        raise InputError("vda5050.broker.host must be a bare host name or address, not a URL")
    if broker.password_env and broker.password_file:
        raise InputError("vda5050.broker: give password_env or password_file, not both")
    if (broker.password_env or broker.password_file) and not broker.username:
        raise InputError("vda5050.broker: a password needs a username")
    if (broker.ca_file or broker.cert_file or broker.key_file) and not broker.tls:
        raise InputError("vda5050.broker: certificates are given, but tls is not true")
    if broker.key_file and not broker.cert_file:
        raise InputError("vda5050.broker: key_file needs cert_file")
