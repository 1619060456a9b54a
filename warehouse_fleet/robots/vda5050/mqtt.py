"""The connection to the broker: the only code that uses paho-mqtt."""

from __future__ import annotations

import os
import socket
import ssl
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from paho.mqtt import client as paho

from warehouse_fleet.errors import InputError
from warehouse_fleet.robots.vda5050.channel import Publication, Received
from warehouse_fleet.site.drivers import BrokerSettings

KEEPALIVE_SECONDS = 10
LONGEST_RETRY_SECONDS = 2
BACKLOG = 10_000
"""Messages beyond this many unread ones are lost, as any may be."""


class Connection(NamedTuple):
    up: bool
    text: str


class BrokerLink:
    """Connects, and reconnects for ever, on a thread of its own. `wake` is called from there."""

    def __init__(
        self,
        settings: BrokerSettings,
        subscriptions: Mapping[str, int],
        max_bytes: int,
        wake: Callable[[], object] = lambda: None,
    ) -> None:
        if not settings.host:
            raise InputError("vda5050.broker.host is missing: there is no default broker")
        port = settings.port or (8883 if settings.tls else 1883)
        self.name = f"the broker at {settings.host}:{port}"
        self._subscriptions, self._max_bytes, self._wake = subscriptions, max_bytes, wake
        self._events: deque[Received | Connection] = deque()
        self._last = Connection(False, "")
        self._client = client = _new_client()
        if settings.username:
            client.username_pw_set(settings.username, _password(settings))
        if settings.tls:
            client.tls_set_context(_tls_context(settings))
        client.on_connect, client.on_subscribe = self._on_connect, self._on_subscribe
        client.on_disconnect, client.on_message = self._on_disconnect, self._on_message
        client.on_connect_fail = self._on_connect_fail
        client.reconnect_delay_set(1, LONGEST_RETRY_SECONDS)
        client.connect_async(settings.host, port, KEEPALIVE_SECONDS)
        client.loop_start()

    def events(self) -> Iterator[Received | Connection]:
        """What has happened since the last call, in order."""
        for _ in range(len(self._events)):
            yield self._events.popleft()

    def publish(self, publications: Iterable[Publication]) -> None:
        """Nothing is queued for a broker that is away: an old order must not arrive later."""
        for topic, payload in publications:
            if self._last.up:
                self._client.publish(topic, payload)

    def close(self) -> None:
        self._client.disconnect()
        self._client.loop_stop()

    def _tell(self, up: bool, text: str) -> None:
        if (up, text) != self._last:
            self._last = Connection(up, text)
            self._events.append(self._last)
            self._wake()

    def _on_connect(self, client: Any, _data: Any, _flags: Any, code: Any, *_: Any) -> None:
        if code == 0:
            client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            client.subscribe(list(self._subscriptions.items()))
        else:
            reason = paho.connack_string(code).rstrip(".").removeprefix("Connection Refused: ")
            self._tell(False, f"{self.name} refuses the connection: {reason.lower()}")

    def _on_subscribe(self, _client: Any, _data: Any, _id: Any, codes: Any, *_: Any) -> None:
        if any(getattr(code, "value", code) >= 0x80 for code in codes):
            self._tell(False, f"{self.name} refuses the subscription to the vehicles' topics")
        else:
            self._tell(True, f"connected to {self.name}")

    def _on_connect_fail(self, *_: Any) -> None:
        # paho calls this while it handles the error, and passes nothing of it.
        error = sys.exc_info()[1]
        reason = getattr(error, "verify_message", "") or getattr(error, "strerror", "") or error
        self._tell(False, f"cannot reach {self.name}: {reason or 'no answer'}")

    def _on_disconnect(self, *_: Any) -> None:
        if self._last.up:
            self._tell(False, f"lost {self.name}")
        elif not self._last.text:
            self._tell(False, f"{self.name} closed the connection; check tls and the certificates")

    def _on_message(self, _client: Any, _data: Any, message: Any) -> None:
        if len(self._events) < BACKLOG:
            # One byte too many is enough to have the message refused.
            payload = message.payload[: self._max_bytes + 1]
            self._events.append(Received(message.topic, payload, bool(message.retain)))
            self._wake()


class _OldClient(paho.Client):
    """paho-mqtt 1.6, as in Ubuntu 24.04, lets a TLS error end its thread, and never reconnects."""

    def loop_read(self, max_packets: int = 1) -> Any:
        return self._surviving(super().loop_read)

    def loop_write(self, max_packets: int = 1) -> Any:
        return self._surviving(super().loop_write)

    def _surviving(self, work: Callable[[], Any]) -> Any:
        try:
            return work()
        except OSError:
            on_disconnect: Any = self.on_disconnect
            on_disconnect()
            return paho.MQTT_ERR_CONN_LOST


def _new_client() -> Any:
    if hasattr(paho, "CallbackAPIVersion"):
        return paho.Client(paho.CallbackAPIVersion.VERSION2)
    return _OldClient()


def _password(settings: BrokerSettings) -> bytes | None:
    if settings.password_env:
        if not (password := os.environ.get(settings.password_env)):
            # The name is not shown: it may be the password, put in the wrong place.
            raise InputError("the variable that vda5050.broker.password_env names is not set")
        return os.fsencode(password)
    if settings.password_file:
        try:
            content = Path(settings.password_file).read_bytes().rstrip(b"\r\n")
        except OSError as error:
            raise InputError(f"vda5050.broker.password_file: {error.strerror}") from None
        if not content:
            raise InputError("vda5050.broker.password_file is empty")
        return content
    return None


def _tls_context(settings: BrokerSettings) -> ssl.SSLContext:
    path = settings.ca_file
    try:
        context = ssl.create_default_context(cafile=path or None)
        if path := settings.cert_file:
            # An empty passphrase makes an encrypted key fail here instead of prompting.
            context.load_cert_chain(path, settings.key_file or None, password="")
    except OSError as error:
        reason = "not a usable PEM file" if isinstance(error, ssl.SSLError) else error.strerror
        files = f"{path} or its key" if path == settings.cert_file else path
        raise InputError(f"{files}: {reason}") from None
    return context
