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

INVALID_REQUEST, NO_SUCH_METHOD, INVALID_PARAMS, FAILED = -32600, -32601, -32602, -32000
_CRC_SIZE = 9


def seal(document: "Any") -> bytes:
    text = json.dumps(document, separators=(",", ":"))
    body = text.encode()
    if len(body) != len(text):  # MicroPython leaves other alphabets unescaped
        body = bytes(byte if byte < 128 else 63 for byte in body)
    return body + f" {crc32(body):08x}".encode()


def unseal(line: bytes, most_brackets: int = LONGEST_LINE) -> "Message | None":
    """The object on a line, or None for anything else. The CRC comes before the parser."""
    body, crc = line[:-_CRC_SIZE], line[-_CRC_SIZE:]
    if not body.startswith(b"{") or crc.lower() != f" {crc32(body):08x}".encode():
        return None
    if max(body) > 127 or body.count(b"{") + body.count(b"[") > most_brackets:
        return None
    try:
        message: Message = json.loads(body)
    except (ValueError, RuntimeError):  # the second is how both interpreters run out of stack
        return None
    return message


def encode(message: "Message") -> bytes:
    # The first line feed ends any noise or half a line that is already on the wire.
    return b"\n" + seal(dict(message, jsonrpc="2.0")) + b"\n"


def error_reply(number: "Any", code: int, name: str, detail: str) -> "Message":
    return {"id": number, "error": {"code": code, "message": detail, "data": {"name": name}}}


class Lines:
    """Splits a stream into lines, however it arrives, and skips those that are too long."""

    def __init__(self) -> None:
        self._partial: bytes | None = b""  # None while inside a line that is too long

    def feed(self, data: bytes) -> "list[bytes]":
        lines, pieces = [], data.split(b"\n")
        for piece in pieces[:-1]:
            self._extend(piece)
            if self._partial:
                lines.append(self._partial.rstrip(b"\r"))
            self._partial = b""
        self._extend(pieces[-1])
        return lines

    def _extend(self, piece: bytes) -> None:
        if self._partial is not None:
            fits = len(self._partial) + len(piece) < LONGEST_LINE
            self._partial = self._partial + piece if fits else None


class Responder:
    """The answering end of one link: it runs each request once, however often that is sent."""

    def __init__(self) -> None:
        self.output = b""
        self._lines = Lines()
        self._last_line = b""
        self._last_id = None
        self._last_reply = b""

    def requests(self, data: bytes) -> "Iterator[Message]":
        """The new and well-formed requests among these bytes, one at a time."""
        for line in self._lines.feed(data):
            if line and line == self._last_line:
                self.output += self._last_reply  # empty if it is still being worked on
                continue
            request = unseal(line, MOST_BRACKETS)
            if request is None or "method" not in request:
                continue
            if not _is_well_formed(request):
                self.reply(error_reply(None, INVALID_REQUEST, "invalid", "not a JSON-RPC request"))
                continue
            if "id" in request:
                self._last_line = b"" if request["method"] == "hello" else line
                self._last_id, self._last_reply = request["id"], b""
            yield request

    def reply(self, message: "Message") -> None:
        line = encode(message)
        if message["id"] == self._last_id:
            self._last_reply = line
        self.output += line

    def take_output(self) -> bytes:
        output, self.output = self.output, b""
        return output


def _is_well_formed(request: "Message") -> bool:
    number = request.get("id", 0)
    return (
        request.get("jsonrpc") == "2.0"
        and isinstance(request["method"], str)
        and isinstance(request.get("params", {}), dict)
        and isinstance(number, (int, str))
        and len(str(number)) <= 64
    )
