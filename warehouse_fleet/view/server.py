"""Serves the live page on loopback, from a thread of its own. Nothing here can change the fleet."""

from __future__ import annotations

import asyncio
import json
import os
import socket
import threading
from collections.abc import Awaitable, Callable, Coroutine
from typing import Any

from aiohttp import web

from warehouse_fleet.errors import InputError
from warehouse_fleet.view.document import render_page
from warehouse_fleet.view.live_feed import Snapshot, difference

LOOPBACK = "127.0.0.1"
OWN_NAMES = (LOOPBACK, "localhost", "[::1]")
KEEP_ALIVE_SECONDS = 5.0
"""A viewer that has left is noticed only by writing to it."""
HEADERS = {
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
}

Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]


class LiveServer:
    def __init__(self, title: str, port: int) -> None:
        """Port 0 is any free one."""
        if not 0 <= port <= 65535:
            raise InputError(f"the web page's port must be from 0 to 65535, not {port}")
        try:
            listener = socket.create_server((LOOPBACK, port))
        except OSError as error:
            cause = os.strerror(error.errno or 0)
            raise InputError(f"the web page cannot use port {port}: {cause}") from error
        self.address = f"http://{LOOPBACK}:{listener.getsockname()[1]}/"
        self._page = render_page(title)
        self._snapshot: Snapshot = {}
        self._viewers: dict[asyncio.Event, web.Request] = {}
        self._closing = False
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, name="web", daemon=True)
        self._thread.start()
        self._wait_for(self._start(listener))

    @property
    def watched(self) -> bool:
        """While it is false, there is no need to publish."""
        return bool(self._viewers)

    def publish(self, snapshot: Snapshot) -> None:
        self._loop.call_soon_threadsafe(self._wake_viewers, snapshot)

    def close(self) -> None:
        self._wait_for(self._stop())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def _wait_for(self, work: Coroutine[Any, Any, None]) -> None:
        asyncio.run_coroutine_threadsafe(work, self._loop).result()

    async def _start(self, listener: socket.socket) -> None:
        application = web.Application(middlewares=[_refuse_other_names])
        application.router.add_get("/", self._serve_page)
        application.router.add_get("/events", self._serve_events, allow_head=False)
        self._runner = web.AppRunner(application, access_log=None)
        await self._runner.setup()
        await web.SockSite(self._runner, listener).start()

    async def _stop(self) -> None:
        self._closing = True
        for news, request in self._viewers.items():
            news.set()
            if request.transport:  # A viewer that has stopped reading must not hold up the exit.
                request.transport.abort()
        await self._runner.cleanup()

    def _wake_viewers(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        for news in self._viewers:
            news.set()

    async def _serve_page(self, _: web.Request) -> web.StreamResponse:
        return web.Response(body=self._page, content_type="text/html", headers=HEADERS)

    async def _serve_events(self, request: web.Request) -> web.StreamResponse:
        """Each viewer gets what changed since its own last message, so a slow one just skips."""
        response = web.StreamResponse(headers={**HEADERS, "Content-Type": "text/event-stream"})
        news = asyncio.Event()
        sent: Snapshot = {}
        self._viewers[news] = request
        try:
            await response.prepare(request)
            while not self._closing:
                try:
                    await asyncio.wait_for(news.wait(), KEEP_ALIVE_SECONDS)
                except asyncio.TimeoutError:
                    await response.write(b":\n\n")
                    continue
                news.clear()
                message, sent = difference(sent, self._snapshot), self._snapshot
                text = f"data: {json.dumps(message, separators=(',', ':'))}" if message else ":"
                await response.write(f"{text}\n\n".encode())
        except ConnectionError:
            pass
        finally:
            del self._viewers[news]
        return response


@web.middleware
async def _refuse_other_names(request: web.Request, handler: Handler) -> web.StreamResponse:
    """Another site could point its own name at loopback, and read the fleet through a browser."""
    host = request.headers.get("Host", "").lower()
    if host not in OWN_NAMES and host.rpartition(":")[0] not in OWN_NAMES:
        raise web.HTTPForbidden(text=f"Open this page as {LOOPBACK} or localhost.\n")
    return await handler(request)
