"""Passwords and TLS, against a mosquitto of the test's own."""

import logging
import shutil
import subprocess
import threading
from contextlib import closing

import pytest
import stand_ins
from support.vda5050_rig import require_tools, with_vehicles

from warehouse_fleet.errors import InputError
from warehouse_fleet.robots.vda5050.channel import Publication, Received
from warehouse_fleet.robots.vda5050.mqtt import BrokerLink
from warehouse_fleet.robots.vda5050.probe import probe
from warehouse_fleet.site import build_site, dump_site
from warehouse_fleet.site.drivers import BrokerSettings

PASSWORD = "correct horse: žluťoučký"


def make_certificate(folder, name, address="127.0.0.1"):
    """Self-signed, so the certificate is its own authority."""
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2".split()  # noqa: SIM905
    names = ["-subj", f"/CN={name}", "-addext", f"subjectAltName=IP:{address}"]
    files = ["-keyout", f"{name}.key", "-out", f"{name}.pem"]
    subprocess.run(
        ["openssl", *request, *names, *files], cwd=folder, check=True, capture_output=True
    )


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    require_tools()
    if not shutil.which("openssl"):
        pytest.skip("needs openssl")
    folder = tmp_path_factory.mktemp("broker")
    for name in ("broker", "fleet", "stranger"):
        make_certificate(folder, name)
    make_certificate(folder, "misnamed", "127.0.0.2")
    (folder / "password").write_text(PASSWORD + "\n", encoding="utf-8")
    add_user = [
        *stand_ins.mosquitto_tool("mosquitto_passwd"),
        "-c",
        "-b",
        "users",
        "fleet",
        PASSWORD,
    ]
    subprocess.run(add_user, cwd=folder, check=True)
    return folder


def guarded_broker(folder, certificate="broker", more=""):
    settings = f"certfile {folder}/{certificate}.pem\nkeyfile {folder}/{certificate}.key\n"
    return closing(stand_ins.Broker(folder, f"{settings}password_file {folder}/users\n{more}"))


def login(folder, **changes):
    return {
        "username": "fleet",
        "password_file": f"{folder}/password",
        "tls": True,
        "ca_file": f"{folder}/broker.pem",
    } | changes


def site_with(port, **broker):
    return with_vehicles(build_site(rows=7, cols=7, robots=1), port, **broker)


def next_event(link, news):
    while (event := next(link.events(), None)) is None:
        assert news.acquire(timeout=20)
    return event


def echo(port, **broker):
    """What comes back from the broker of a message that is sent to it."""
    news = threading.Semaphore(0)
    settings = BrokerSettings("127.0.0.1", port, **broker)
    with closing(BrokerLink(settings, {"echo": 0}, 100, news.release)) as link:
        connection = next_event(link, news)
        assert connection.up, connection.text
        link.publish([Publication("echo", b"hello")])
        return next_event(link, news)


def test_the_password_comes_from_a_file_or_the_environment(folder, monkeypatch):
    monkeypatch.setenv("BROKER_PASSWORD", PASSWORD)
    from_environment = login(folder, password_file="", password_env="BROKER_PASSWORD")
    with guarded_broker(folder) as broker:
        for settings in (login(folder), from_environment):
            assert echo(broker.port, **settings) == Received("echo", b"hello")
            assert "horse" not in dump_site(site_with(broker.port, **settings))


def test_a_wrong_password_is_reported_and_never_shown(folder, monkeypatch, caplog, capfd):
    caplog.set_level(logging.DEBUG)
    monkeypatch.setenv("BROKER_PASSWORD", "wrong horse")
    settings = login(folder, password_file="", password_env="BROKER_PASSWORD")
    with guarded_broker(folder) as broker, pytest.raises(InputError, match="not authori") as error:
        probe(site_with(broker.port, **settings), 20)
    assert "horse" not in f"{error.value} {caplog.text} {capfd.readouterr()}"


@pytest.mark.parametrize(
    ("certificate", "trusted", "words"),
    [("stranger", "broker", "self.signed"), ("misnamed", "misnamed", "mismatch")],
)
def test_a_broker_with_the_wrong_certificate_is_refused(folder, certificate, trusted, words):
    with guarded_broker(folder, certificate) as broker, pytest.raises(InputError, match=words):
        probe(site_with(broker.port, **login(folder, ca_file=f"{folder}/{trusted}.pem")), 20)


def test_a_client_certificate_is_offered(folder):
    own = login(folder, cert_file=f"{folder}/fleet.pem", key_file=f"{folder}/fleet.key")
    demand = f"cafile {folder}/fleet.pem\nrequire_certificate true"
    with guarded_broker(folder, more=demand) as broker:
        assert echo(broker.port, **own).payload == b"hello"
        with pytest.raises(InputError, match="the broker at"):
            probe(site_with(broker.port, **login(folder)), 20)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"password_file": "", "password_env": "NO_SUCH_VARIABLE"}, "is not set"),
        ({"password_file": "{}/absent"}, "No such file"),
        ({"ca_file": "{}/password"}, "not a usable PEM"),
        ({"cert_file": "{}/fleet.pem", "key_file": "{}/broker.key"}, "or its key"),
    ],
)
def test_unusable_credentials_are_named_before_connecting(folder, changes, words):
    changes = {key: value.format(folder) for key, value in changes.items()}
    with guarded_broker(folder) as broker, pytest.raises(InputError, match=words):
        probe(site_with(broker.port, **login(folder, **changes)))


def test_a_vehicle_that_does_not_answer_is_listed_with_its_topic(folder):
    with guarded_broker(folder) as broker:
        (answer,) = probe(site_with(broker.port, **login(folder)), 1)
    assert not answer.answered and "uagv/v2/Virtual/robot_0/state" in answer.note
