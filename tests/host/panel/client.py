"""A running `picodlp panel`, as its page would use it."""

import asyncio
import http.client
import io
import json
import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote, urlsplit

import aiohttp
import numpy as np
from PIL import Image

from support import PATIENCE_S, PICODLP, background


class Panel:
    def __init__(self, process, folder):
        self.process = process
        self.address = process.stdout.readline().decode().strip()
        self.url = urlsplit(self.address)
        self._folder = folder

    def connect(self):
        return http.client.HTTPConnection("127.0.0.1", self.url.port, timeout=PATIENCE_S)

    def request(self, path, body=None, **headers):
        """Returns the status and the body. A path that starts with / has no token."""
        connection = self.connect()
        path = path if path.startswith("/") else self.url.path + path
        connection.request("GET" if body is None else "POST", path, body, headers)
        with connection.getresponse() as reply:
            found = reply.status, reply.read()
        connection.close()
        return found

    def order(self, action, expect=204, **details):
        status, body = self.request("order", json.dumps({"action": action, **details}))
        assert status == expect, body
        return body.decode()

    def play(self, data, name="upload", expect=204, loop=False):
        status, body = self.request(f"play?name={quote(name)}" + "&loop" * loop, data)
        assert status == expect, body
        return body.decode()

    def reading(self, condition=lambda reading: True, **headers):
        """The first new reading that meets the condition, as a page that opens now gets it."""

        async def listen():
            async with (
                asyncio.timeout(PATIENCE_S),
                aiohttp.ClientSession() as session,
                session.ws_connect(self.address + "feed", headers=headers) as feed,
            ):
                known = await feed.receive_json()
                while "board" in (message := await feed.receive_json()) or not condition(message):
                    pass
                return known | message

        with ThreadPoolExecutor(1) as apart:  # Playwright runs an event loop on this thread
            return apart.submit(asyncio.run, listen()).result()

    def await_state(self, state):
        return self.reading(lambda reading: reading["status"]["state"] == state)

    def await_show(self, state):
        return self.reading(lambda reading: (reading["show"] or {}).get("state") == state)["show"]

    def wall(self):
        return np.asarray(Image.open(io.BytesIO(self.request("wall.jpg")[1])), int)

    def temporary(self):
        """Its private folder, and what that holds."""
        return sorted(self._folder.rglob("*"))

    def end(self):
        """Returns what it wrote on standard error."""
        self.process.terminate()
        assert self.process.wait(PATIENCE_S) == 0
        return self.process.stderr.read().decode()


@contextmanager
def running_panel(folder, *words):
    folder = Path(folder).absolute() / "temporary"
    folder.mkdir(exist_ok=True)
    how = {"stderr": subprocess.PIPE, "env": os.environ | {"TMPDIR": str(folder)}}
    with background(PICODLP, "panel", "--port", 0, *words, **how) as process:
        yield Panel(process, folder)


def encoded(*pictures, kind="PNG", **how):
    first, *rest = (Image.fromarray(picture) for picture in pictures)
    first.save(file := io.BytesIO(), kind, save_all=bool(rest), append_images=rest, **how)
    return file.getvalue()
