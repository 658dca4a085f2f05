"""The link's lines: JSON-RPC 2.0, a space, and a CRC-32 in hex. It does no I/O.

The firmware, the host and the server all use this one codec. docs/protocol.md is its manual.
"""

import json
from binascii import crc32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    Message = dict[str, Any]

PROTOCOL = 1
LONGEST_LINE = 4096  # with its line feed
MOST_BRACKETS = 16  # in a request: this bounds the parser's stack and heap
# Ours, and each well over what the largest real request needs.
_LONGEST_REQUEST, _MOST_STRINGS, _MOST_SEPARATORS, _LONGEST_ITEM = 1024, 40, 120, 200
_LONGEST_ID = 64

INVALID_REQUEST, NO_SUCH_METHOD, INVALID_PARAMS, FAILED = -32600, -32601, -32602, -32000
_CRC_SIZE = 9


def seal(document: "Any") -> bytes:
    text = json.dumps(document, separators=(",", ":"))
    body = text.encode()
    if len(body) != len(text):  # MicroPython leaves other alphabets unescaped
        body = bytes(byte if byte < 128 else 63 for byte in body)
    return body + f" {crc32(body):08x}".encode()


def unseal(line: bytes) -> "Message | None":
    """The object on a line, or None for anything else. The CRC comes before the parser."""
    return _parse(line[:-_CRC_SIZE]) if _is_sealed(line) else None


def _is_sealed(line: bytes) -> bool:
    if not line.startswith(b"{"):
        return False
    crc = crc32(memoryview(line)[:-_CRC_SIZE])
    return line[-_CRC_SIZE:].lower() == f" {crc:08x}".encode()


def _parse(text: bytes) -> "Any":
    try:
        return json.loads(text) if max(text) < 128 else None
    except (ValueError, RuntimeError):  # the second is how both interpreters run out of stack
        return None


def encode(message: "Message") -> bytes:
    # The first line feed ends any noise or half a line that is already on the wire.
    return b"\n" + seal(dict(message, jsonrpc="2.0")) + b"\n"


def error_reply(number: "Any", code: int, name: str, detail: str) -> "Message":
    return {"id": number, "error": {"code": code, "message": detail, "data": {"name": name}}}


class Lines:
    """Splits a stream into lines, however it arrives, and skips those that are too long."""

    def __init__(self) -> None:
        self._buffer = bytearray(LONGEST_LINE)  # made once: a small heap soon has no such block
        self._size = 0  # of the line so far, which is past the buffer's if it is too long

    def feed(self, data: bytes) -> "list[bytes]":
        lines, pieces = [], data.split(b"\n")
        for piece in pieces[:-1]:
            self._extend(piece)
            if 0 < self._size < LONGEST_LINE:
                lines.append(bytes(memoryview(self._buffer)[: self._size]).rstrip(b"\r"))
            self._size = 0
        self._extend(pieces[-1])
        return lines

    def _extend(self, piece: bytes) -> None:
        end = self._size + len(piece)
        if end < LONGEST_LINE:
            self._buffer[self._size : end] = piece
        self._size = min(end, LONGEST_LINE)


class Responder:
    """The answering end of one link: it runs each request once, however often that is sent."""

    def __init__(self) -> None:
        self._lines = Lines()
        self._replies: list[Message] = []  # they are encoded only when the wire is ready for them
        self._output = b""
        self._last_line = b""
        self._last_id = None
        self._last_reply = b""

    @property
    def output(self) -> bytes:
        """The bytes that wait to be sent."""
        while self._replies:
            message = self._replies.pop(0)
            line = encode(message)
            if message["id"] == self._last_id:
                self._last_reply = line
            self._output += line
        return self._output

    def take_output(self, most: "int | None" = None) -> bytes:
        output = self.output
        if most is None:
            self._output = b""
            return output
        self._output = output[most:]
        return output[:most]

    def reply(self, message: "Message") -> None:
        self._replies.append(message)

    def requests(self, data: bytes) -> "Iterator[Message]":
        """The new and well-formed requests among these bytes, one at a time."""
        for line in self._lines.feed(data):
            self._output = self.output  # so that the last reply is up to date
            if line and line == self._last_line:
                self._output += self._last_reply  # empty if it is still being worked on
            elif request := self._request_on(line):
                if "id" in request:
                    self._last_line = b"" if request["method"] == "hello" else line
                    self._last_id, self._last_reply = request["id"], b""
                yield request

    def _request_on(self, line: bytes) -> "Message | None":
        if not _is_sealed(line):
            return None
        if _is_too_large(line):
            if b'"method"' in line and (number := _id_in(line)) is not None:
                detail = "the request is larger than any that this firmware can use"
                self.reply(error_reply(number, INVALID_PARAMS, "invalid", detail))
            return None
        if line.count(b"{") + line.count(b"[") > MOST_BRACKETS:
            return None
        request: Message | None = _parse(line[:-_CRC_SIZE])
        if request is None or "method" not in request:
            return None
        if not _is_well_formed(request):
            self.reply(error_reply(None, INVALID_REQUEST, "invalid", "not a JSON-RPC request"))
            return None
        return request


def _is_too_large(line: bytes) -> bool:
    """A Pico's parser cannot be interrupted, and is slow over many strings or a long number."""
    return (
        len(line) > _LONGEST_REQUEST
        or line.count(b'"') > 2 * _MOST_STRINGS
        or line.count(b",") + line.count(b" ") > _MOST_SEPARATORS
        or max(map(len, line.split(b","))) > _LONGEST_ITEM
    )


def _id_in(line: bytes) -> "int | str | None":
    """The id of a request that is not going to be parsed."""
    at = line.find(b'"id"')
    after = line[at + 4 : at + 8 + _LONGEST_ID] if at >= 0 else b""
    number = _parse(after.lstrip(b": ").split(b",")[0].split(b"}")[0] or b"null")
    return number if _is_id(number) else None


def _is_id(number: "Any") -> bool:
    return isinstance(number, (int, str)) and len(str(number)) <= _LONGEST_ID


def _is_well_formed(request: "Message") -> bool:
    return (
        request.get("jsonrpc") == "2.0"
        and isinstance(request["method"], str)
        and isinstance(request.get("params", {}), dict)
        and _is_id(request.get("id", 0))
    )
