"""Shares one link among many clients. It never blocks on one, so none can hold up another."""

import os
import selectors
import socket
import time
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from picodlp_boards.errors import DeviceError
from picodlp_firmware import link

from ..links.calls import RESEND_S, SERVER_FULL, Fields
from ..links.wire import SLOW_CALL_S, Wire

# Ours.
MOST_CLIENTS = 64
_LONGEST_QUEUE = 16  # past this, a client is not read until it has had some answers
_LONGEST_BACKLOG = 1 << 16  # and likewise past this many bytes of answers that it has not read
# These wait in the firmware's own queue, which refuses a ninth. Here, each waits for its turn.
_SLOW_METHODS, _MOST_SLOW_REQUESTS = ("configure", "send"), 4


@dataclass(eq=False)
class Client:
    file: Any
    name: str | None = None  # of a serial port, whose loss ends the server
    responder: link.Responder = field(default_factory=link.Responder)
    queue: deque[Fields] = field(default_factory=deque)
    waiting: bool = False  # for the firmware's reply to one of its requests
    served_at: float = 0.0
    beat: Fields | None = None  # a heartbeat does not wait behind a slow request
    run: int | None = None  # the run that its `on` began, which ends when it leaves
    gone: bool = False


class Multiplexer:
    def __init__(self, wire: Wire) -> None:
        self._wire = wire
        self._lines = link.Lines()
        self._numbers = count(int.from_bytes(os.urandom(3)))
        # By our number for it, each unanswered request: its client, itself, and when it was sent.
        self._asked: dict[int, tuple[Client | None, Fields, float]] = {}
        self._last: tuple[int, bytes, float] = (0, b"", 0.0)  # the latest number, line and time
        self._clients: set[Client] = set()
        self._next_beats = 0.0
        self._selector = selectors.DefaultSelector()
        self._selector.register(wire, selectors.EVENT_READ, wire)

    def listen(self, listener: socket.socket) -> None:
        listener.setblocking(False)
        self._selector.register(listener, selectors.EVENT_READ, listener)

    def add(self, file: Any, name: str | None = None) -> None:
        os.set_blocking(file.fileno(), False)
        self._clients.add(Client(file, name))

    def turn(self) -> None:
        """Wait for anything to do, for half a second at most, and do it."""
        for client in self._clients:
            self._watch(client)
        for key, events in self._selector.select(RESEND_S):
            if key.data is self._wire:
                self._hear_firmware()
            elif isinstance(key.data, Client):
                self._attend(key.data, events)
            else:
                self._accept(key.data)
        self._chase()
        for client in sorted(self._clients, key=lambda client: client.served_at):
            if self._may_ask(client):
                client.waiting, client.served_at = True, time.monotonic()
                self._ask(client, client.queue.popleft())

    def close(self) -> None:
        for client in self._clients:
            client.file.close()
        self._selector.close()

    def _accept(self, listener: socket.socket) -> None:
        try:
            connection, _ = listener.accept()
        except (BlockingIOError, ConnectionAbortedError):
            return
        if len(self._clients) < MOST_CLIENTS:
            self.add(connection)
        else:
            _turn_away(connection)

    def _may_ask(self, client: Client) -> bool:
        if not client.queue or client.waiting or _is_backed_up(client):
            return False
        if client.queue[0]["method"] not in _SLOW_METHODS:
            return True
        slow = sum(request["method"] in _SLOW_METHODS for _, request, _ in self._asked.values())
        return slow < _MOST_SLOW_REQUESTS

    def _watch(self, client: Client) -> None:
        has_room = len(client.queue) < _LONGEST_QUEUE and not _is_backed_up(client)
        has_output = bool(client.responder.output)
        events = selectors.EVENT_READ * has_room | selectors.EVENT_WRITE * has_output
        key = self._selector.get_map().get(client.file)
        if key and key.events != events:
            self._selector.unregister(client.file)
        if events and (not key or key.events != events):
            self._selector.register(client.file, events, client)

    def _attend(self, client: Client, events: int) -> None:
        responder = client.responder
        try:
            if events & selectors.EVENT_WRITE:
                sent = os.write(client.file.fileno(), responder.output)
                responder.take_output(sent)
            if events & selectors.EVENT_READ:
                if not (data := os.read(client.file.fileno(), 1024)):
                    raise ConnectionResetError
                for request in responder.requests(data):
                    if request["method"] == "heartbeat" and "id" not in request:
                        client.beat = request
                    else:
                        client.queue.append(request)
        except BlockingIOError:
            return
        except OSError as error:
            if client.name:
                raise DeviceError(
                    f"The serial port {client.name} has gone. Its cable was probably unplugged. "
                    "Plug it in, and start the server again."
                ) from error
            self._drop(client)

    def _drop(self, client: Client) -> None:
        self._selector.unregister(client.file)
        self._clients.remove(client)
        client.file.close()
        client.gone = True
        # It may have said "off" and left at once.
        for request in [*client.queue, *self._farewell(client)]:
            if request["method"] == "off":
                self._ask(None, request)

    def _farewell(self, client: Client) -> list[Fields]:
        """The request, if any, that ends the run of a client who has left."""
        return [{"method": "off", "params": {"run": client.run}}] if client.run else []

    def _ask(self, client: Client | None, request: Fields) -> None:
        number = next(self._numbers)
        method, params = request["method"], request.get("params", {})
        line = link.encode({"id": number, "method": method, "params": params})
        self._asked[number] = client, request, time.monotonic()
        if len(line) > link.LONGEST_LINE:
            self._fail(
                number, link.INVALID_PARAMS, "invalid", "the request is too long for the link"
            )
        else:
            self._last = number, line, time.monotonic()
            self._wire.write(line)

    def _hear_firmware(self) -> None:
        for line in self._lines.feed(self._wire.read(0)):
            reply = link.unseal(line)
            if reply and reply.get("id") in self._asked:
                self._answer(reply)

    def _answer(self, reply: Fields) -> None:
        client, request, _ = self._asked.pop(reply["id"])
        if client is None:
            return
        client.waiting = False
        if request["method"] == "on" and reply.get("result", {}).get("began"):
            client.run = reply["result"]["run"]
            for farewell in self._farewell(client) if client.gone else []:
                self._ask(None, farewell)
        if "id" in request:
            client.responder.reply(reply | {"id": request["id"]})

    def _chase(self) -> None:
        """Pass heartbeats on, repeat a request that may have been lost, and give up on old ones."""
        now, (number, line, sent) = time.monotonic(), self._last
        if now >= self._next_beats:
            self._next_beats = now + RESEND_S
            for client in self._clients:
                if client.beat:
                    self._wire.write(link.encode(client.beat))
                    client.beat = None
        if number in self._asked and now - sent > RESEND_S:  # only the last is safe to repeat
            self._last = number, line, now
            self._wire.write(line)
        for number in [n for n, (_, _, asked) in self._asked.items() if now - asked > SLOW_CALL_S]:
            detail = f"the firmware did not answer the server within {SLOW_CALL_S} s"
            self._fail(number, link.FAILED, "bus-error", detail)

    def _fail(self, number: int, code: int, name: str, detail: str) -> None:
        self._answer(link.error_reply(number, code, name, detail))


def _turn_away(connection: socket.socket) -> None:
    """Say why before it has asked anything, so that no room is needed to remember it."""
    detail = f"already has {MOST_CLIENTS} clients"
    with connection, suppress(ConnectionError):  # it may have left by itself
        connection.send(link.encode(link.error_reply(None, link.FAILED, SERVER_FULL, detail)))


def _is_backed_up(client: Client) -> bool:
    return len(client.responder.output) > _LONGEST_BACKLOG
