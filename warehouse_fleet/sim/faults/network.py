"""Links that lose, repeat, delay and so reorder messages."""

from __future__ import annotations

import heapq
import random
from collections import Counter
from typing import Generic, NamedTuple, TypeVar

Message = TypeVar("Message")


class Weather(NamedTuple):
    """The chance of each fate for one message."""

    loss: float = 0.0
    repeat: float = 0.0
    delay: float = 0.0
    longest_delay: float = 0.0


class Network:
    def __init__(self, chance: random.Random, tally: Counter[str]) -> None:
        self.weather = Weather()
        self._chance, self._tally = chance, tally

    def delays(self) -> list[float]:
        """The delay of each copy of a message that will arrive."""
        draw, weather = self._chance.random, self.weather
        if draw() < weather.loss:
            self._tally["messages lost"] += 1
            return []
        delays = [0.0]
        if draw() < weather.delay:
            self._tally["messages delayed"] += 1
            delays = [draw() * weather.longest_delay]
        if draw() < weather.repeat:
            self._tally["messages repeated"] += 1
            delays.append(draw() * weather.longest_delay)
        return delays


class Inbox(Generic[Message]):
    """It outlives its reader, so a restarted process gets messages meant for its last life."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._queue: list[tuple[float, int, Message]] = []
        self._sent = 0

    def send(self, message: Message, now: float) -> None:
        for delay in self._network.delays():
            self._sent += 1
            heapq.heappush(self._queue, (now + delay, self._sent, message))

    def take(self, now: float) -> list[Message]:
        arrived = []
        while self._queue and self._queue[0][0] <= now:
            arrived.append(heapq.heappop(self._queue)[2])
        return arrived
