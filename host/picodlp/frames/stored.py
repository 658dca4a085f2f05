"""A picture that is decoded only if it is shown, and that gives its rows a band at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from .limits import reading, require_memory, require_size

Size = tuple[int, int]

BAND_PIXELS = 1 << 19
_ORIENTATION_TAG = 0x0112


class Raster(NamedTuple):
    size: Size
    rows: Callable[[int, int], NDArray[Any]]  # from the top one, to just above the bottom one

    def bands(self) -> Iterator[NDArray[Any]]:
        width, height = self.size
        step = max(1, BAND_PIXELS // width)
        return (self.rows(top, min(top + step, height)) for top in range(0, height, step))

    def mapped(self, convert: Callable[[NDArray[Any]], NDArray[Any]]) -> "Raster":
        return Raster(self.size, lambda top, bottom: convert(self.rows(top, bottom)))


@dataclass(frozen=True)
class Stored:
    name: str
    size: Size  # before it is turned upright
    decode: Callable[[Size], Raster]  # given the size that is wanted; it may give any larger one
    orientation: int = 1  # as EXIF and TIFF number them

    def __post_init__(self) -> None:
        require_size(*self.size, self.name)

    def whole(self) -> NDArray[Any]:
        with reading(self.name):
            raster = self.decode(self.size)
            return self.upright(raster.rows(0, raster.size[1]))

    def turned(self, size: Size) -> Size:
        """A size as stored, made upright; or the reverse."""
        return (size[1], size[0]) if self.orientation in (5, 6, 7, 8) else size

    def upright(self, pixels: NDArray[Any]) -> NDArray[Any]:
        if self.orientation in (5, 6, 7, 8):
            pixels = pixels.swapaxes(0, 1)
        down = -1 if self.orientation in (3, 4, 7, 8) else 1
        across = -1 if self.orientation in (2, 3, 6, 7) else 1
        return pixels[::down, ::across]


def array_raster(pixels: NDArray[Any]) -> Raster:
    return Raster((pixels.shape[1], pixels.shape[0]), lambda top, bottom: pixels[top:bottom])


def stream_raster(
    stream: IO[bytes], start: int, shape: tuple[int, ...], dtype: np.dtype[Any], name: str
) -> Raster:
    """Rows that lie uncompressed in a file, where they stay until they are asked for."""
    row_bytes = int(np.prod(shape[1:])) * dtype.itemsize

    def rows(top: int, bottom: int) -> NDArray[Any]:
        require_memory((bottom - top) * row_bytes, name)
        stream.seek(start + top * row_bytes)
        data = stream.read((bottom - top) * row_bytes)
        return np.frombuffer(data, dtype).reshape(bottom - top, *shape[1:])

    return Raster((shape[1], shape[0]), rows)


def stored_image(image: Image.Image) -> Stored:
    """A user's own image. It is never reduced in place, because it is theirs."""
    name = str(getattr(image, "filename", None) or "The picture")
    require_size(*image.size, name)
    with reading(name):
        raster = image_raster(image, name)
        return Stored(name, raster.size, lambda _: raster, orientation_of(image))


def orientation_of(image: Image.Image) -> int:
    # Not the PNG reader's own method, which would decode the picture to look behind it.
    orientation = Image.Image.getexif(image).get(_ORIENTATION_TAG)
    return orientation if isinstance(orientation, int) else 1


def image_raster(image: Image.Image, name: str) -> Raster:
    if tiles := getattr(image, "tile", None):  # it is not yet decoded
        pixel_bytes = {"1": 1, "L": 1, "P": 1, "I;16": 2}.get(image.mode, 4)
        require_memory(image.width * image.height * pixel_bytes, name)
        if image.format == "PNG":
            _scale_transparent_value(image, tiles[0][3])
    image.load()

    def rows(top: int, bottom: int) -> NDArray[Any]:
        is_whole = (top, bottom) == (0, image.height)
        return _array_of(image if is_whole else image.crop((0, top, image.width, bottom)))

    return Raster(image.size, rows)


def _scale_transparent_value(image: Image.Image, raw_mode: str) -> None:
    """Pillow scales a PNG's samples to 8 bits, but not the value that stands for transparent."""
    value = image.info.get("transparency")
    if isinstance(value, int) and raw_mode in ("L;2", "L;4"):
        most = (1 << int(raw_mode[-1])) - 1
        image.info["transparency"] = value * 255 // most if value <= most else value
    elif isinstance(value, tuple) and raw_mode == "RGB;16B":
        image.info["transparency"] = tuple(part >> 8 for part in value)


def _array_of(image: Image.Image) -> NDArray[Any]:
    if image.mode.startswith("I"):  # 16-bit grey, which `convert` would clip
        grey = np.asarray(image).clip(0, 65535).astype(np.uint16)
        if "transparency" in image.info:
            grey[grey == image.info["transparency"]] = 0
        return grey
    if image.has_transparency_data:
        return np.asarray(image.convert("RGBA"))
    if image.mode not in ("F", "L", "RGB"):
        image = image.convert("L" if image.mode == "1" else "RGB")
    return np.asarray(image)
