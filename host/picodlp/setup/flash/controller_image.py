"""A DLPC34xx's image. TI publishes no layout: this is that of one early DLPC3430 image."""

import struct
from collections.abc import Iterator
from itertools import pairwise

from .image import BatchFile, Block, Image, Splash

SIGNATURE = b"BATF"
TABLE_END = 0x88
SECTOR_BYTES = 4096

_FIRST_PAIR, _UNUSED = 0x18, 0xFFFFFFFF
_TAGGED_PAIRS = range(0x20, 0x60, 8)
_PER_UNIT_PAIRS = {0x60: "calibration", 0x68: "scratchpad 0"}
_BATCH_FILES, _SPLASHES = "batch files", "splash pictures"
_NAMES = {
    b"TDAT": "TI application data", b"BATC": _BATCH_FILES, b"LOOK": "looks", b"SEQS": "sequences",
    b"CMTS": "degamma tables", b"CCAS": "colour correction", b"GLUT": "general tables",
    b"SPLA": _SPLASHES,
}  # fmt: skip
_SPLASH_HEADER = struct.Struct("<4sHHI12xBBxB4x")
_PIXEL_FORMATS = {0: "rgb888", 1: "rgb888_packed", 2: "rgb565", 3: "ycbcr422"}
_COMPRESSIONS = {
    0: "uncompressed", 1: "rgb_rle_compressed", 2: "user_defined", 3: "yuv_rle_compressed",
}  # fmt: skip
_CHROMA_ORDERS = {0: "cr_first", 1: "cb_first"}
# Parameter bytes by opcode, as in that image. A batch file does not store them.
_PARAMETER_BYTES = {
    0x05: 1, 0x0D: 1, 0x10: 8, 0x12: 4, 0x14: 1, 0x16: 1, 0x1A: 1, 0x22: 1, 0x2E: 4, 0x35: 0,
    0x50: 1, 0x52: 1, 0x54: 6, 0x5C: 6,
}  # fmt: skip
_TEST_PATTERN, _SOLID_FIELD_BYTES = 0x0B, 2
_MOST_ITEMS = 256  # the commands that choose a batch file or a splash picture take one byte
_MOST_BATCH_BYTES = 4096  # ours: of each batch file, for showing


def read(data: bytes) -> Image:
    image = Image(data, "controller", "DLPC34xx flash")
    if not image.require("the end of its table of blocks", TABLE_END):
        return image
    application = Block("application", image.number_at(4), image.number_at(8))
    image.require("the end of the application", application.end)
    image.blocks = [application]
    for pair, start, size in _pairs(image):
        name = _tag_name(image, start) if pair in _TAGGED_PAIRS else _PER_UNIT_PAIRS.get(pair)
        image.blocks.append(Block(name or "unidentified", start, size, pair in _PER_UNIT_PAIRS))
    image.blocks.sort(key=lambda block: block.start)
    for start, size in _items(image, _BATCH_FILES, "batch file").values():
        image.batch_files.append(_split(data[start : start + min(size, _MOST_BATCH_BYTES)]))
    for index, (start, size) in _items(image, _SPLASHES, "splash picture").items():
        _add_splash(image, index, start, size)
    _check_layout(image)
    return image


def end_of_data(head: bytes) -> int | None:
    """Where the last block ends, by the table in a flash's first bytes. None if it has none."""
    if not head.startswith(SIGNATURE):
        return None
    image = Image(head)
    ends = [start + size for _, start, size in _pairs(image)]
    return max(TABLE_END, image.number_at(4) + image.number_at(8), *ends)


def _pairs(image: Image) -> Iterator[tuple[int, int, int]]:
    """Each entry of the table that is in use: its own offset, and its block's start and size."""
    for pair in range(_FIRST_PAIR, TABLE_END, 8):
        start, size = image.number_at(pair), image.number_at(pair + 4)
        if start != _UNUSED and size:
            yield pair, start, size


def _tag_name(image: Image, start: int) -> str | None:
    tag = image.data[start : start + 4]
    if len(tag) == 4 and tag.isalnum():
        return _NAMES.get(tag, tag.decode())
    image.missing.append(f"The block at {start:#x} does not begin with its four-letter tag.")
    return None


def _check_layout(image: Image) -> None:
    for block in image.blocks:
        if block.start % SECTOR_BYTES:
            image.warnings.append(f"The block at {block.start:#x} is not on a 4 KiB boundary.")
    for first, second in pairwise(image.blocks):
        if first.end > second.start:
            image.warnings.append(f"The blocks at {first.start:#x} and {second.start:#x} overlap.")
    end = max(block.end for block in image.blocks)
    if end > len(image.data) and not image.missing:
        image.warnings.append(
            f"The file ends at {len(image.data):#x}, and its last block at {end:#x}. "
            "What is left out may be only spare room."
        )


def _items(image: Image, block_name: str, what: str) -> dict[int, tuple[int, int]]:
    """The start and size of each item that a block lists and the file has, by index."""
    block = next((each for each in image.blocks if each.name == block_name), None)
    if not block:
        return {}
    count, first = image.number_at(block.start + 4), block.start + 8
    if count > _MOST_ITEMS:
        image.warnings.append(f"The list of {block_name} claims {count} items, so it was not read.")
        return {}
    if not image.require(f"the end of the list of {block_name}", first + 8 * count):
        return {}
    items = {}
    for index in range(count):
        size, offset = struct.unpack_from("<II", image.data, first + 8 * index)
        if not image.require(f"the end of {what} {index}", block.start + offset + size):
            break
        items[index] = block.start + offset, size
    return items


def _split(stored: bytes) -> BatchFile:
    commands, at = [], 0
    while at < len(stored):
        size = _PARAMETER_BYTES.get(stored[at])
        if stored[at] == _TEST_PATTERN and stored[at + 1 : at + 2] in (b"\x00", b"\x80"):
            size = _SOLID_FIELD_BYTES
        if size is None or at + 1 + size > len(stored):
            break
        commands.append(stored[at : at + 1 + size])
        at += 1 + size
    return BatchFile(commands, stored[at:])


def _add_splash(image: Image, index: int, start: int, size: int) -> None:
    if size < _SPLASH_HEADER.size or not image.data.startswith(b"Splc", start):
        image.warnings.append(f"Splash picture {index} has no header that picodlp knows.")
        return
    _, width, height, data_size, *codes = _SPLASH_HEADER.unpack_from(image.data, start)
    tables = _PIXEL_FORMATS, _COMPRESSIONS, _CHROMA_ORDERS
    words = [table.get(code, f"code {code}") for table, code in zip(tables, codes, strict=True)]
    data_size = min(data_size, size - _SPLASH_HEADER.size)
    start += _SPLASH_HEADER.size
    image.splashes.append(Splash(index, start, data_size, width, height, *words))
