"""The controller and the robots on two hosts: network namespaces joined only to each other."""

import json
import os
import shutil
import subprocess
from contextlib import ExitStack

import pytest
from support.data import check_trace
from support.ros_fleet import Running, new_namespace, trace_has, up, wait_for

SITE = """
floor: {rows: 8, cols: 8}
robots: 4
workload: {items: 12}
link: {heartbeat_seconds: 0.5, silence_seconds: 2}
"""


class Host:
    def __init__(self, stack):
        holder = stack.enter_context(Running("unshare", "--net", "sleep", "infinity"))
        self.pid = holder.process.pid
        self.prefix = ("nsenter", "--target", str(self.pid), "--net")
        own = os.readlink("/proc/self/ns/net")
        wait_for(lambda: os.readlink(f"/proc/{self.pid}/ns/net") != own, "the namespace")

    def run(self, command, script=None):
        command = [*self.prefix, *command.split()]
        return subprocess.run(
            command, input=script, text=True, check=True, stdout=subprocess.PIPE
        ).stdout

    def connect(self, address):
        for command in ("link set lo up", f"address add {address}/24 dev wire", "link set wire up"):
            self.run(f"ip {command}")

    def lose(self, percent):
        chance = f"numgen random mod 100 < {percent}" if percent < 100 else ""
        chain = f'type filter hook input priority 0; iifname "wire" {chance} counter drop;'
        self.run("nft -f -", f"flush ruleset\ntable inet faults {{ chain in {{ {chain} }}; }}\n")

    def packets_lost(self):
        return int(self.run("nft list ruleset").split("packets ")[1].split()[0])


@pytest.fixture
def hosts():
    if not all(map(shutil.which, ("ip", "nft", "nsenter", "unshare"))):
        pytest.skip("needs iproute2, nftables and util-linux")
    if subprocess.run(["unshare", "--net", "true"], capture_output=True).returncode:
        pytest.skip("needs the right to make network namespaces")
    with ExitStack() as stack:
        office, hall = Host(stack), Host(stack)
        office.run(f"ip link add wire type veth peer name wire netns {hall.pid}")
        office.connect("192.0.2.1")
        hall.connect("192.0.2.2")
        yield office, hall


def test_a_job_survives_packet_loss_and_a_partition_that_heals(hosts, tmp_path):
    office, hall = hosts
    config, trace = tmp_path / "site.yaml", tmp_path / "trace.jsonl"
    config.write_text(SITE)
    fleet = ("--config", config, "--speed", 30, "--discovery-range", "subnet")
    fleet += ("--namespace", new_namespace())
    job = ("--part", "controller", "--exit-when-done", "--trace", trace)
    # Shared memory would reach across the namespaces, as it cannot across real hosts.
    environment = {**os.environ, "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}
    with (
        up(*fleet, "--part", "robots", prefix=hall.prefix, env=environment),
        up(*fleet, *job, prefix=office.prefix, env=environment) as controller,
    ):
        wait_for(lambda: trace_has(trace, "receive"), "work to begin")
        for host in hosts:
            host.lose(10)
        wait_for(lambda: trace_has(trace, "drop", 5), "work under loss")
        assert office.packets_lost() and hall.packets_lost()
        for host in hosts:
            host.lose(100)
        controller.wait_for_text("4 silent")
        assert not trace_has(trace, "deliver", 12)
        for host in hosts:
            host.lose(10)
        status, output = controller.finish()
    assert (status, json.loads(output)["items_delivered"]) == (0, 12)
    seen = check_trace(trace)
    assert (seen["peak_stored"], seen["left"]) == (12, 0)
