"""A TIFF page's compressed or packed samples, read a few strips or tiles at a time.

tifffile needs a large optional package for LZW and for packed samples, and Pillow knows few sample
types and decodes only whole pages. So Pillow's libtiff is handed the segments as rows of plain
bytes, and those are made into samples here, as TIFF 6.0 and its technical note 3 describe.
"""

import io
import struct
from functools import lru_cache
from itertools import accumulate
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from .limits import require_memory
from .stored import BAND_PIXELS, Raster

_NONE = 1
OF_BYTES = (_NONE, 5, 8, 32773, 32946, 34925, 50000)  # LZW, Deflate, PackBits, LZMA, Zstandard
_DIFFERENCES, _FLOAT_DIFFERENCES = 2, 3  # predictors


def has_plain_segments(page: Any) -> bool:
    is_packed = page.dtype.kind == "u" and 1 < page.bitspersample < 16
    return bool(
        page.compression in OF_BYTES
        and (is_packed or page.bitspersample == 8 * page.dtype.itemsize)
        and page.predictor <= _FLOAT_DIFFERENCES
        and page.fillorder == 1
        and all(page.databytecounts)
    )


def segment_raster(stream: IO[bytes], page: Any, name: str) -> Raster:
    """Its rows are height × width × samples."""
    planes, _, height, width, interleaved = page.shaped
    tall = page.tilelength if page.is_tiled else min(page.rowsperstrip, height)
    wide = page.tilewidth if page.is_tiled else width
    down, across = -(-height // tall), -(-width // wide)
    step = max(1, BAND_PIXELS // (tall * width))  # rows of segments in a batch
    require_memory(
        3 * step * tall * across * wide * page.samplesperpixel * page.dtype.itemsize, name
    )

    def plane_batch(plane: int, first: int) -> NDArray[Any]:
        count, start = min(step, down - first), (plane * down + first) * across
        left = height - first * tall
        lines = count * across * tall if page.is_tiled else min(count * tall, left)
        shape = lines, -(-wide * interleaved * page.bitspersample // 8)
        segments = [_read(stream, page, index) for index in range(start, start + count * across)]
        samples = _samples(_decompressed(segments, page.compression, shape, tall), page, wide)
        if page.is_tiled:
            samples = samples.reshape(count, across, tall, wide, -1).swapaxes(1, 2)
        return samples.reshape(-1, across * wide, interleaved)[:left, :width]

    @lru_cache(maxsize=2)  # bands overlap
    def batch(index: int) -> NDArray[Any]:
        return np.dstack([plane_batch(plane, index * step) for plane in range(planes)])

    def rows(top: int, bottom: int) -> NDArray[Any]:
        size = step * tall
        indices = range(top // size, -(-bottom // size))
        return np.vstack([batch(n)[max(0, top - n * size) : bottom - n * size] for n in indices])

    return Raster((width, height), rows)


def _read(stream: IO[bytes], page: Any, index: int) -> bytes:
    stream.seek(page.dataoffsets[index])
    return stream.read(page.databytecounts[index])


def _decompressed(
    segments: list[bytes], compression: int, shape: tuple[int, int], tall: int
) -> NDArray[np.uint8]:
    """They become the strips of an 8-bit grey TIFF file, each `tall` rows high."""
    if compression == _NONE:
        data = b"".join(segment[: tall * shape[1]] for segment in segments)
        return np.frombuffer(data, np.uint8, shape[0] * shape[1]).reshape(shape)
    count, lengths = len(segments), [len(segment) for segment in segments]
    *offsets, lists_at = accumulate(lengths, initial=8)
    # A list of one number stands in its tag, and a longer one elsewhere.
    strips = (lists_at, lists_at + 4 * count) if count > 1 else (offsets[0], lengths[0])
    tags = (
        (256, 1, shape[1]), (257, 1, shape[0]), (258, 1, 8), (259, 1, compression), (262, 1, 1),
        (273, count, strips[0]), (278, 1, tall), (279, count, strips[1]),
    )  # fmt: skip
    parts = [b"II*\0", struct.pack("<I", lists_at + 8 * count), *segments]
    parts.append(struct.pack(f"<{2 * count}IH", *offsets, *lengths, len(tags)))
    parts += [struct.pack("<HHII", tag, 4, number, value) for tag, number, value in tags]
    return np.asarray(Image.open(io.BytesIO(b"".join([*parts, bytes(4)])), formats=["TIFF"]))


def _samples(lines: NDArray[np.uint8], page: Any, width: int) -> NDArray[Any]:
    bits, size, shape = page.bitspersample, page.dtype.itemsize, (len(lines), width, page.shaped[4])
    if bits != 8 * size:
        return _unpacked(lines, bits, width * shape[2]).astype(page.dtype).reshape(shape)
    if page.predictor == _FLOAT_DIFFERENCES:  # a line has every first byte, then every second
        lines = lines.reshape(len(lines), -1, shape[2]).cumsum(axis=1, dtype=np.uint8)
        in_order = np.ascontiguousarray(lines.reshape(len(lines), size, -1).swapaxes(1, 2))
        return in_order.view(f">f{size}").astype(page.dtype).reshape(shape)
    words = lines.view(f"{page.parent.byteorder}u{size}").astype(f"u{size}", copy=False)
    if page.predictor == _DIFFERENCES:
        words = words.reshape(shape).cumsum(axis=1, dtype=words.dtype)
    samples: NDArray[Any] = words.view(page.dtype)
    return samples.reshape(shape)


def _unpacked(lines: NDArray[np.uint8], bits: int, count: int) -> NDArray[np.uint32]:
    """Each sample lies within the three bytes that start with its first bit."""
    byte, bit = np.divmod(np.arange(count, dtype=np.uint32) * bits, 8)
    padded = np.pad(lines, ((0, 0), (0, 2))).astype(np.uint32)
    words = padded[:, byte] << 16 | padded[:, byte + 1] << 8 | padded[:, byte + 2]
    samples: NDArray[np.uint32] = words >> (24 - bits - bit) & (1 << bits) - 1
    return samples
