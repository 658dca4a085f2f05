"""The web application: the page's files, the feed of readings, orders and uploads."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from importlib.resources import files
from pathlib import Path

import msgspec
from aiohttp import web
from aiohttp.typedefs import Handler

from picodlp_boards.errors import Error, InputError

from . import uploads
from .access import HEADERS, Access
from .feed import Feed
from .main_thread import MainThread
from .session import Order, Session

# Not from `mimetypes`, which on Windows may call a script plain text.
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
# Ours.
_LONGEST_ORDER_BYTES = 4096
_PING_S = 20


class Routes:
    def __init__(
        self, session: Session, main_thread: MainThread, access: Access, folder: Path
    ) -> None:
        self.feed = Feed(session)
        self.orders = ThreadPoolExecutor(1)  # so that they are obeyed in the order of arrival
        self._session = session
        self._main_thread = main_thread
        self._access = access
        self._folder = folder
        self._files = {each.name: each for each in (files(__package__) / "page").iterdir()}
        self._pages: set[web.WebSocketResponse] = set()
        self._uploading = asyncio.Lock()
        self._stops = 0  # how many orders for "off" or "stop" have come

    def application(self) -> web.Application:
        app = web.Application(middlewares=[self._guard], client_max_size=_LONGEST_ORDER_BYTES)
        app.on_response_prepare.append(_add_headers)
        app.on_shutdown.append(self._close_pages)
        app.add_routes([
            web.get("/{token}", self._add_slash),
            web.get("/{token}/feed", self._feed),
            web.get("/{token}/wall.jpg", self._wall),
            web.get("/{token}/way-down", self._way_down),
            web.get("/{token}/{file:[^/]*}", self._file),
            web.post("/{token}/order", self._order),
            web.post("/{token}/play", self._play),
        ])  # fmt: skip
        return app

    @web.middleware
    async def _guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        if refusal := self._access.refusal(request.path, request.headers):
            return web.Response(status=403, text=refusal)
        try:
            return await handler(request)
        except Error as error:
            return web.Response(
                status=400 if isinstance(error, InputError) else 409, text=str(error)
            )

    async def _add_slash(self, request: web.Request) -> web.Response:
        raise web.HTTPFound(f"/{self._access.token}/")

    async def _file(self, request: web.Request) -> web.Response:
        name = request.match_info["file"] or "index.html"
        if name not in self._files or not (kind := _TYPES.get(Path(name).suffix)):
            raise web.HTTPNotFound
        return web.Response(body=self._files[name].read_bytes(), content_type=kind, charset="utf-8")

    async def _feed(self, request: web.Request) -> web.WebSocketResponse:
        page = web.WebSocketResponse(heartbeat=_PING_S, max_msg_size=_LONGEST_ORDER_BYTES)
        await page.prepare(request)
        self._pages.add(page)
        sending = asyncio.create_task(self.feed.send_to(page))
        try:
            async for _ in page:  # a page says nothing here, so this only waits for it to close
                pass
        finally:
            sending.cancel()
            self._pages.remove(page)
        return page

    async def _wall(self, request: web.Request) -> web.Response:
        jpeg = await asyncio.to_thread(self._session.wall_jpeg)
        return web.Response(body=jpeg, content_type="image/jpeg")

    async def _way_down(self, request: web.Request) -> web.Response:
        found = await asyncio.to_thread(self._session.simulation.way_down)
        return web.json_response(body=msgspec.json.encode(found, enc_hook=float))

    async def _order(self, request: web.Request) -> web.Response:
        try:
            order = msgspec.json.decode(await request.read(), type=Order)
        except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
            raise InputError(f"The order is not understood ({error}). Reload the page.") from None
        self._stops += order.action in ("off", "stop")
        work = [self._in_turn(lambda: self._session.obey(order))]
        if order.action == "off":  # at once, and again in its turn if an earlier order has lit it
            work.insert(0, asyncio.ensure_future(asyncio.to_thread(self._session.turn_off)))
        await asyncio.gather(*work)
        return web.Response(status=204)

    async def _play(self, request: web.Request) -> web.Response:
        label, stops = uploads.label_of(request.query.get("name", "")), self._stops
        if self._uploading.locked():
            raise InputError("Another file is being uploaded. Wait for it, and try again.")
        async with self._uploading:
            pieces = request.content.iter_any()
            path = await uploads.receive(pieces, request.content_length, label, self._folder)
            try:
                if stops != self._stops:  # nobody expects the light to come back by itself
                    raise InputError(f"{label} was not played, because Off or Stop was pressed.")
                await self._in_turn(
                    lambda: self._session.play(path, label, "loop" in request.query)
                )
            except Exception:
                path.unlink()
                raise
        return web.Response(status=204)

    def _in_turn(self, work: Callable[[], None]) -> asyncio.Future[None]:
        if self._main_thread.is_ending:
            raise web.HTTPServiceUnavailable(text="The panel is ending. Start it again.")
        done = asyncio.get_running_loop().run_in_executor(self.orders, work)
        done.add_done_callback(lambda _: self.feed.hurry())
        self.feed.hurry()
        return done

    async def _close_pages(self, app: web.Application) -> None:
        await asyncio.gather(*(page.close() for page in self._pages))


async def _add_headers(request: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(HEADERS)
