"""Runs the panel: opens its port and its projector, and turns off what it turned on at the end."""

import asyncio
import errno
import logging
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress

from picodlp_boards.errors import InputError

from .access import Access
from .connection import open_connection
from .main_thread import MainThread
from .session import Session
from .uploads import private_folder

try:
    from aiohttp import web
    from aiohttp.http import HttpProcessingError

    from .routes import Routes
except ImportError as error:
    raise InputError(
        f"The panel needs aiohttp ({error}). Run `pip install 'picodlp[panel]'`."
    ) from error

_LINGER_S = 0.5  # ours: how long a request may go on once the panel is ending


def serve_panel(
    host: str,
    port: int,
    *,
    target: str | None,
    board: str | None,
    sim: bool,
    display: str | None,
    on_ready: Callable[[Access], None],
) -> None:
    """Serve the page until Ctrl-C. Call it from the main thread."""
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        listener = stack.enter_context(_listen(host, port))
        folder, access = stack.enter_context(private_folder()), Access(host, listener)
        main_thread = MainThread()
        session = Session(lambda: open_connection(target, board, sim, display), main_thread)
        routes = Routes(session, main_thread, access, folder)
        # These end in reverse: no more orders, then the projector, and only then the slower server.
        running = stack.enter_context(ExitStack())
        stack.enter_context(closing(session))
        stack.callback(routes.orders.shutdown, cancel_futures=True)
        stack.callback(main_thread.end)
        running.enter_context(_in_background(routes, listener))
        on_ready(access)
        main_thread.run(idle=session.tend_display)


def _listen(host: str, port: int) -> socket.socket:
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        family, *_, address = min(found, key=lambda each: each[0] != socket.AF_INET)
        return socket.create_server(address[:2], family=family)
    except (OSError, UnicodeError) as error:
        if getattr(error, "errno", None) in (errno.EADDRINUSE, errno.EACCES):
            raise InputError(
                f"Port {port} is in use, or is reserved for root. Give another with --port, or "
                "--port 0 to take a free one."
            ) from error
        raise InputError(
            f"Cannot listen on {host!r}. Give --host an address of this machine, or 0.0.0.0 for "
            "all of them."
        ) from error


@contextmanager
def _in_background(routes: Routes, listener: socket.socket) -> Iterator[None]:
    ending = asyncio.Event()
    logging.getLogger("aiohttp.server").addFilter(_is_our_mistake)

    async def serve() -> None:
        # With no decompression, an upload can be no larger than the size that it states.
        server = web.AppRunner(
            routes.application(), access_log=None, shutdown_timeout=_LINGER_S, auto_decompress=False
        )
        await server.setup()
        await web.SockSite(server, listener).start()
        async with asyncio.TaskGroup() as tasks:
            reading = tasks.create_task(routes.feed.run())
            await ending.wait()
            reading.cancel()
        await server.cleanup()

    # Closing the runner cancels what is left, such as the draining of a refused upload.
    with asyncio.Runner(loop_factory=asyncio.new_event_loop) as runner:
        loop = runner.get_loop()
        thread = threading.Thread(target=runner.run, args=(serve(),), daemon=True)
        thread.start()
        try:
            yield
        finally:
            loop.call_soon_threadsafe(ending.set)
            thread.join()


def _is_our_mistake(record: logging.LogRecord) -> bool:
    """aiohttp would also print a traceback for a malformed request, or one whose sender left."""
    error = record.exc_info[1] if record.exc_info else None
    return not isinstance(error, HttpProcessingError | ConnectionError)
