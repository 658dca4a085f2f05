"""Reads the projector once for all pages, and sends each the same reading, so they stay in step."""

import asyncio
import json
import time
from collections import deque
from contextlib import suppress
from typing import Any, NoReturn

import msgspec
from aiohttp import web

from ..projector.results import Status
from .session import Session

# Ours.
_PERIOD_S = 0.5
_SOONEST_S = 0.05  # between two readings, however many orders come
_HISTORY_S = 120


class Feed:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._history: deque[dict[str, Any]] = deque()
        self._reading = ""
        self._begun = self._ended = 0  # the numbers of the last readings to begin and to end
        self._is_wanted = asyncio.Event()
        self._has_news = asyncio.Condition()

    def hurry(self) -> None:
        self._is_wanted.set()

    async def run(self) -> NoReturn:
        """It runs with no page open too, so that a page opens with its plots already drawn."""
        while True:
            self._is_wanted.clear()
            self._begun += 1
            reading = await asyncio.to_thread(self._session.read)
            if "status" in reading:
                reading["sample"] = self._remember(reading["status"])
            self._reading, self._ended = _json(reading), self._begun
            async with self._has_news:
                self._has_news.notify_all()
            await asyncio.sleep(_SOONEST_S)
            with suppress(TimeoutError):
                async with asyncio.timeout(_PERIOD_S - _SOONEST_S):
                    await self._is_wanted.wait()

    async def send_to(self, page: web.WebSocketResponse) -> None:
        """Send each new reading once. A slow page skips some, and holds up no other page."""
        described, wanted = None, self._begun + 1
        self.hurry()
        with suppress(ConnectionError):  # the page has gone
            while True:
                await self._await_reading(wanted)
                if described is not (connection := self._session.connection):
                    described, history = connection, list(self._history)
                    opening = {"board": connection.board, "history": history, "span_s": _HISTORY_S}
                    await page.send_str(_json(opening))
                wanted = self._ended + 1
                await page.send_str(self._reading)

    async def _await_reading(self, number: int) -> None:
        async with self._has_news:
            await self._has_news.wait_for(lambda: self._ended >= number)

    def _remember(self, status: Status) -> dict[str, Any]:
        heat, now_s = status.temperatures, time.monotonic()
        celsius = {"array": heat.array_c, "sensor": heat.sensor_c, "thermistor": heat.thermistor_c}
        self._history.append({"time_s": now_s, **(status.rails_v or {}), **celsius})
        while self._history[0]["time_s"] < now_s - _HISTORY_S:
            self._history.popleft()
        return self._history[-1]


def _json(value: object) -> str:
    """msgspec's own encoder would refuse a file's name that is not valid Unicode."""
    return json.dumps(msgspec.to_builtins(value))
