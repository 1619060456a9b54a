"""The ROS 2 nodes drive eight virtual AGVs through a broker of their own on loopback."""

from __future__ import annotations

import json
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TextIO

import click
import stand_ins
from witness import Witness

from warehouse_fleet.errors import InputError
from warehouse_fleet.robots.vda5050.mqtt import BrokerLink, Connection
from warehouse_fleet.site import Site, dump_site, load_site

POLL_SECONDS = 0.05


def watch(link: BrokerLink, witness: Witness, sent: TextIO | None, now: float) -> None:
    for event in link.events():
        if isinstance(event, Connection):
            continue
        if event.topic.endswith("/state"):
            witness.observe(json.loads(event.payload), now)
        elif sent:
            sent.write(json.dumps([event.topic, json.loads(event.payload)]) + "\n")


def listen(site: Site, to_orders: bool) -> BrokerLink:
    subtopics = ("state", "order", "instantActions") if to_orders else ("state",)
    settings = site.vda5050
    topics = {f"{settings.interface}/v2/+/+/{subtopic}": 0 for subtopic in subtopics}
    link = BrokerLink(settings.broker, topics, settings.max_message_bytes)
    deadline = time.monotonic() + stand_ins.START_SECONDS
    while not any(isinstance(event, Connection) and event.up for event in link.events()):
        if time.monotonic() > deadline:
            link.close()
            raise stand_ins.Unavailable(f"cannot reach {link.name}")
        time.sleep(POLL_SECONDS)
    return link


def run(site: Site, trace: Path, speed: float, random_speeds: bool, sent: TextIO | None) -> bool:
    with ExitStack() as running:
        folder = Path(running.enter_context(tempfile.TemporaryDirectory(prefix="vda5050-demo-")))
        witness = Witness(site, trace)
        running.callback(witness.close)
        stand_ins.install_agvs()
        broker = stand_ins.Broker(folder)
        running.callback(broker.close)
        settings = replace(
            site.vda5050,
            broker=replace(site.vda5050.broker, port=broker.port),
            cancel_seconds=site.vda5050.cancel_seconds * max(1.0, speed),
        )
        site, config = replace(site, vda5050=settings), folder / "site.yaml"
        config.write_text(dump_site(site), encoding="utf-8")
        link = listen(site, to_orders=sent is not None)
        running.callback(link.close)
        agvs = stand_ins.start_agvs(site, speed, randomSpeeds=random_speeds)
        running.callback(stand_ins.stop, agvs)
        up = [sys.executable, "-m", "warehouse_fleet", "up", "--exit-when-done"]
        up += [f"--config={config}", f"--speed={speed}", f"--namespace=vda5050_{broker.port}"]
        fleet = stand_ins.spawn(up, stdin=subprocess.DEVNULL)
        running.callback(stand_ins.stop, fleet)
        started = time.monotonic()
        while fleet.poll() is None and agvs.poll() is None:
            time.sleep(POLL_SECONDS)
            watch(link, witness, sent, (time.monotonic() - started) * speed)
    counts = witness.counts
    click.echo(
        f"By their own states, {counts['join']} AGVs made {counts['move']} moves, stored "
        f"{counts['receive']} shelves and delivered {counts['deliver']}. Trace: {trace}"
    )
    for violation in dict.fromkeys(witness.violations):
        click.echo(violation, err=True)
    is_complete = counts["receive"] == counts["deliver"] == site.workload.items
    return fleet.returncode == 0 and is_complete and not witness.violations


@click.command(help=__doc__)
@click.option("--trace", type=Path, default="vda5050-trace.jsonl", show_default=True)
@click.option("--items", type=click.IntRange(1), help="How many shelves.  [default: 32]")
@click.option("--speed", type=click.FloatRange(0.1, 20), default=5.0, show_default=True)
@click.option("--random-speeds/--steady-speeds", default=True, show_default=True)
@click.option("--sent", type=click.File("w"), help="Write each message that the bridge sends.")
def main(
    trace: Path, items: int | None, speed: float, random_speeds: bool, sent: TextIO | None
) -> None:
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    try:
        site = load_site(stand_ins.HERE / "site.yaml", items=items)
        sys.exit(0 if run(site, trace, speed, random_speeds, sent) else 1)
    except (InputError, stand_ins.Unavailable) as error:
        click.echo(f"demo: {error}", err=True)
        sys.exit(2)


if __name__ == "__main__":
    main()
