"""Compares a flash with a file, block by block, and one read of it with another."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

from picodlp_boards.errors import DeviceError

from .controller_image import SECTOR_BYTES
from .image import Block

_NO_BLOCK = Block("no named block", 0, 0)


@dataclass(frozen=True)
class Comparison:
    """Each `Block` here is the stretch of a block that differs, to the nearest 4 KiB sector."""

    size: int
    differences: list[Block]
    calibration_differences: list[Block]  # these are expected between one unit and another


def compare(size: int, blocks: list[Block], differs: Callable[[int, int], bool]) -> Comparison:
    """`differs` is asked about each stretch, by its start and its end, in order."""
    found: list[Block] = []
    for start, end, block in _stretches(size, blocks):
        if differs(start, end):
            if found and (found[-1].name, found[-1].end) == (block.name, start):
                start = found.pop().start
            found.append(Block(block.name, start, end - start, block.is_per_unit))
    per_unit = [each for each in found if each.is_per_unit]
    return Comparison(size, [each for each in found if not each.is_per_unit], per_unit)


def compare_data(expected: bytes, found: bytes, blocks: list[Block]) -> Comparison:
    """Only as far as the file goes, since a chip is often larger than its image."""
    return compare(
        len(expected), blocks, lambda start, end: expected[start:end] != found[start:end]
    )


def require_same(first: bytes, second: bytes, advice: str) -> None:
    """Flash data carries no checksum, so a second read is the only proof of the first."""
    if first != second:
        pairs = enumerate(zip(first, second, strict=False))
        at = next((at for at, (a, b) in pairs if a != b), min(len(first), len(second)))
        raise DeviceError(
            f"Two reads of the flash differ, first at {at:#x}, so neither can be trusted. {advice}",
            "reads-differ",
        )


def _stretches(size: int, blocks: list[Block]) -> Iterator[tuple[int, int, Block]]:
    edges = {min(edge, size) for block in blocks for edge in (block.start, block.end)}
    # Where a damaged table makes blocks overlap, calibration must not excuse a difference.
    blocks = sorted(blocks, key=lambda block: block.is_per_unit)
    for start, end in pairwise(sorted({*edges, *range(0, size, SECTOR_BYTES), size})):
        yield start, end, next((b for b in blocks if b.start <= start < b.end), _NO_BLOCK)
