"""Small flash images of our own making. They have the layout of real ones, and no real code."""

import struct

from .controller import SPLASHES

SECTOR = 4096
SPLASH_SIZE = 64, 36
# The luma, Cb and Cr of red, green, blue and white. Each splash picture is one of them over black.
_COLORS = ((76, 85, 255), (150, 44, 21), (29, 255, 107), (255, 128, 128))
_BLACK = 0, 128, 128


def filler(size: int, seed: int) -> bytes:
    """No two stretches of it are alike, so that a skipped or repeated block shows."""
    words = (((n + 1000 * seed) * 2654435761) & 0xFFFFFFFF for n in range(size // 4))
    return b"".join(struct.pack("<I", word) for word in words)


def controller_image() -> bytes:
    batch_files = [b"\x05\x01\x0b\x00\x70\x52\x07", b"\x16\x01"]
    splashes = [_splash(color) for color in _COLORS[:SPLASHES]]
    blocks = (  # each with the place of its entry in the table
        (0x04, filler(3000, 1)),
        (0x28, _listing(b"BATC", batch_files)),
        (0x30, b"LOOK" + filler(400, 2)),
        (0x58, _listing(b"SPLA", splashes)),
        (0x60, filler(20, 3)),
    )
    table = bytearray(b"BATF" + bytes(20) + b"\xff\xff\xff\xff\0\0\0\0" * 14)
    for number, (entry, block) in enumerate(blocks):
        table[entry : entry + 8] = struct.pack("<II", (number + 1) * SECTOR, len(block))
    sectors = [bytes(table)] + [block for _, block in blocks]
    return b"".join(padded(sector, SECTOR) for sector in sectors)


def fpga_image() -> bytes:
    """A Zynq boot image, with a loader and a bitstream."""
    opening = [0xFFFFFFFF] * 8 + [0xBB, 0x11220044, 0xFFFFFFFF, 0xFFFFFFFF, 0xAA995566]
    bitstream = _words(opening + [0x30018001, 0x03727093]) + filler(2000, 4)
    bitstream += _words([0x30008001, 0x0D] + [0x20000000] * 4)
    loader = filler(1000, 5)
    fields = [0xAA995566, 0x584C4E58, 0, 0x01010000, SECTOR, len(loader), 0, 0, len(loader), 1]
    header = padded(bytes(32) + _summed(fields), 0x9C) + _words([0xA0])
    for sector, data, destination in ((1, loader, 0x10), (2, bitstream, 0x20)):
        place = [len(data) // 4] * 3 + [0, 0, sector * SECTOR // 4, destination]
        header += _summed(place + [0] * 8)
    return padded(header + _summed([0] * 15), SECTOR) + padded(loader, SECTOR) + bitstream


def padded(data: bytes, size: int) -> bytes:
    """As erased flash reads."""
    return data + b"\xff" * (size - len(data))


def _listing(tag: bytes, items: "list[bytes]") -> bytes:
    head, body = tag + _words([len(items)]), b""
    for item in items:
        head += _words([len(item), 8 + 8 * len(items) + len(body)])
        body += item + bytes(-len(item) % 4)
    return head + body


def _splash(color: "tuple[int, int, int]") -> bytes:
    width, height = SPLASH_SIZE
    lines = b""
    for line in range(height):
        luma, cb, cr = color if line < height // 2 else _BLACK
        pair = bytes((cb, luma, cr, luma))
        # A run of pairs, two plain pixels, the end of the line, and its padding.
        lines += bytes((width // 2 - 1,)) + pair + b"\x00\x02" + pair + b"\x00\x00" + bytes(3)
    lines += b"\x00\x01\x00\x00"
    header = b"Splc" + struct.pack("<HHI", width, height, len(lines)) + bytes(12)
    return header + b"\x03\x03\x01\x01" + bytes(4) + lines


def _words(values: "list[int]") -> bytes:
    return b"".join(struct.pack("<I", value) for value in values)


def _summed(values: "list[int]") -> bytes:
    return _words(values + [~sum(values) & 0xFFFFFFFF])
