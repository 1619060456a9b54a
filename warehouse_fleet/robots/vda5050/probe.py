"""Ask a site's vehicles where they stand. Only state requests are sent, so nothing moves."""

from __future__ import annotations

import threading
import time
from typing import NamedTuple

from warehouse_fleet.errors import InputError
from warehouse_fleet.floor.grid import NO_CELL
from warehouse_fleet.robots.vda5050 import wire
from warehouse_fleet.robots.vda5050.bridge import deliver, subscriptions
from warehouse_fleet.robots.vda5050.channel import Channel
from warehouse_fleet.robots.vda5050.mqtt import BrokerLink, Connection
from warehouse_fleet.robots.vda5050.place import SiteMap
from warehouse_fleet.site.settings import LinkSettings, RobotSettings, Site


class Answer(NamedTuple):
    robot: str
    answered: bool
    cell: int
    note: str


def probe(site: Site, seconds: float = 3.0) -> list[Answer]:
    """One answer for each VDA 5050 robot. Raises `InputError` if the broker cannot be reached."""
    robots = [robot for robot in site.robots if robot.driver == "vda5050"]
    if not robots:
        return []
    settings, timing = site.vda5050, LinkSettings(min(1.0, seconds / 3), seconds)
    channels = [
        Channel(wire.Address.of(robot, settings.interface), time.time_ns(), timing)
        for robot in robots
    ]
    topics = {topic: qos for channel in channels for topic, qos in subscriptions(channel).items()}
    owners = {topic: channel for channel in channels for topic in subscriptions(channel)}
    notes = dict.fromkeys(channels, "")
    news, connected = threading.Event(), False
    link = BrokerLink(settings.broker, topics, settings.max_message_bytes, news.set)
    deadline = time.monotonic() + seconds
    try:
        while (now := time.monotonic()) < deadline and not all(c.state for c in channels):
            news.wait(0.05)
            news.clear()
            for event in link.events():
                if isinstance(event, Connection):
                    if not event.up:
                        raise InputError(event.text)
                    connected = True
                elif channel := owners.get(event.topic):
                    try:
                        deliver(event, channel, settings.max_message_bytes, now)
                    except wire.MalformedMessage as error:
                        notes[channel] = f"a message was dropped: {error}"
            for channel in channels if connected else ():
                channel.advance(now)
                link.publish(channel.take_publications(time.time()))
    finally:
        link.close()
    if not connected:
        raise InputError(f"cannot reach {link.name}: no answer in {seconds:g} s")
    return [
        _answer(site, robot, channel, notes[channel])
        for robot, channel in zip(robots, channels, strict=True)
    ]


def _answer(site: Site, robot: RobotSettings, channel: Channel, note: str) -> Answer:
    state = channel.state
    if state is None:
        topic = channel.address.topic(wire.STATE)
        return Answer(robot.id, False, NO_CELL, note or f"nothing on {topic}")
    deviation = site.vda5050.vendor(robot.manufacturer).allowed_deviation
    place = SiteMap(site, deviation).locate(state)
    notes = [f"battery {state.charge:.0%}", state.trouble, place.problem]
    if not place.problem and place.cell == NO_CELL:
        notes.append("it stands on no cell of the floor")
    elif not place.problem and not place.centred:
        notes.append("it stands off the middle of the cell")
    coded = site.floor.cell_of_code(state.last_node_id)
    if place.centred and coded not in (NO_CELL, place.cell):
        notes.append(f"its last code is that of {site.floor.label(coded)}: check the map frame")
    if state.loads:
        notes.append("loaded")
    if not state.idle:
        notes.append("busy")
    return Answer(robot.id, True, place.cell, "; ".join(filter(None, notes)))
