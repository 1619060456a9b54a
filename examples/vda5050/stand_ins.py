"""A broker on loopback and virtual AGVs, as child processes.

Both are installed into the checkout's .cache folder on first use. Debian's mosquitto package is
unpacked there rather than installed, which needs no root and starts no system service.
"""

from __future__ import annotations

import getpass
import json
import os
import shutil
import socket
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

from warehouse_fleet.site import Site

HERE = Path(__file__).resolve().parent
CACHE = HERE.parents[1] / ".cache" / "vda5050"
UNPACKED = CACHE / "mosquitto"
START_SECONDS = 20


class Unavailable(RuntimeError):
    """A tool is missing and could not be installed."""


def _run(*command: str | Path, cwd: str | Path) -> str:
    if not shutil.which(command[0]):
        raise Unavailable(f"{command[0]} is not installed")
    result = subprocess.run(
        command, cwd=cwd, capture_output=True, text=True, env=os.environ | {"LC_ALL": "C"}
    )
    if result.returncode:
        last_line = result.stderr.strip().rpartition("\n")[2]
        raise Unavailable(f"{command[0]} {command[1]} failed: {last_line}")
    return result.stdout


def _unpack_mosquitto(folder: Path) -> None:
    plan = _run("apt-get", "install", "-s", "--no-install-recommends", "mosquitto", cwd=folder)
    packages = [line.split()[1] for line in plan.splitlines() if line.startswith("Inst ")]
    _run("apt-get", "download", *packages, cwd=folder)
    for package in folder.glob("*.deb"):
        _run("dpkg", "-x", package, "root", cwd=folder)
    (folder / "root").rename(UNPACKED)


def mosquitto_tool(name: str) -> list[str]:
    """The command that runs `mosquitto` or `mosquitto_passwd`."""
    if found := shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin"):
        return [found]
    if not UNPACKED.is_dir():
        CACHE.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=CACHE) as folder:
            try:
                _unpack_mosquitto(Path(folder))
            except Unavailable as error:
                if os.geteuid():
                    raise Unavailable(f"no mosquitto ({error}); run apt-get update") from None
                _run("apt-get", "update", cwd=folder)
                _unpack_mosquitto(Path(folder))
    libraries = ":".join(sorted({str(path.parent) for path in UNPACKED.rglob("lib*.so*")}))
    return ["env", f"LD_LIBRARY_PATH={libraries}", str(next(UNPACKED.glob(f"usr/*bin/{name}")))]


def install_agvs() -> Path:
    """Returns the node_modules folder."""
    if not shutil.which("node"):
        raise Unavailable("node is not installed; on Debian or Ubuntu, apt install nodejs npm")
    lock, done = (HERE / "package-lock.json").read_bytes(), CACHE / "installed-lock.json"
    if not done.exists() or done.read_bytes() != lock:
        CACHE.mkdir(parents=True, exist_ok=True)
        for name in ("package.json", "package-lock.json"):
            shutil.copy(HERE / name, CACHE)
        _run("npm", "ci", "--ignore-scripts", "--no-audit", "--no-fund", cwd=CACHE)
        done.write_bytes(lock)
    return CACHE / "node_modules"


def spawn(command: list[str], **options: Any) -> subprocess.Popen[Any]:
    """The child is outside the terminal's Ctrl-C, and ends even if this process is killed."""
    guard = ["setpriv", "--pdeathsig", "TERM"] if shutil.which("setpriv") else []
    return subprocess.Popen([*guard, *command], start_new_session=True, **options)


def stop(process: subprocess.Popen[Any]) -> None:
    process.terminate()
    try:
        process.wait(START_SECONDS)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


class Broker:
    """A mosquitto of its own on a free loopback port. `settings` are lines of its config."""

    def __init__(self, folder: Path, settings: str = "allow_anonymous true") -> None:
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port: int = probe.getsockname()[1]
        self._config, self._log = folder / "mosquitto.conf", folder / "mosquitto.log"
        # Started as root, mosquitto would become a user who cannot read `folder`.
        user = getpass.getuser() if os.geteuid() else "root"
        self._config.write_text(
            f"user {user}\nset_tcp_nodelay true\nlistener {self.port} 127.0.0.1\n{settings}\n"
        )
        self.start()

    def start(self) -> None:
        with self._log.open("w") as log:
            command = [*mosquitto_tool("mosquitto"), "-c", str(self._config)]
            self._process = spawn(command, stdout=log, stderr=log)
        deadline = time.monotonic() + START_SECONDS
        # Its own log, unlike an open port, shows that the listener is this broker's.
        while " running" not in (text := self._log.read_text()):
            if self._process.poll() is not None or time.monotonic() > deadline:
                self.close()
                raise RuntimeError(f"mosquitto did not start: {text}")
            time.sleep(0.01)

    def close(self) -> None:
        stop(self._process)


def start_agvs(
    site: Site, speed: float, script: Path = HERE / "agvs.js", stdout: Any = None, **options: Any
) -> subprocess.Popen[bytes]:
    """One AGV on the start cell of each of the site's VDA 5050 robots."""
    settings, charge = site.vda5050, options.pop("charge", 100)
    vehicles = []
    for robot in site.robots:
        if robot.driver == "vda5050":
            x, y = site.frame.centre(robot.start)
            position = {"mapId": settings.map_id, "x": x, "y": y, "theta": site.frame.yaw(0)}
            vehicles.append(
                {
                    "manufacturer": robot.manufacturer,
                    "serialNumber": robot.serial_number or robot.id,
                    "position": position | {"lastNodeId": site.floor.code(robot.start)},
                    "charge": charge,
                }
            )
    arguments = {
        "broker": f"mqtt://{settings.broker.host}:{settings.broker.port}",
        "interfaceName": settings.interface,
        "timeLapse": speed,
        "speed": site.motion.speed,
        "chargeHours": 1 / site.battery.charge_per_second / 3600,
        "vehicles": vehicles,
    }
    return spawn(
        ["node", str(script), json.dumps(arguments | options)],
        stdin=subprocess.PIPE,
        stdout=stdout,
        env=os.environ | {"NODE_PATH": str(install_agvs())},
    )
