"""Stills and animations that Pillow reads, with HEIC through pillow-heif."""

import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from typing import IO, Any

from numpy.typing import NDArray
from PIL import Image, UnidentifiedImageError

from picodlp_boards.errors import InputError

from .file import File
from .hdr import Hdr, hdr_of, hdr_warning
from .kinds import kind_of
from .limits import NotAPicture, OutOfMemory, reading, require_memory, require_size
from .pictures import Rgb, as_rgb
from .reducing import reducible
from .source import Source, Timed
from .stored import Raster, Size, Stored, image_raster, orientation_of

_ANIMATIONS = ("GIF", "PNG", "WEBP", "AVIF")  # a JPEG's further frames are only its previews
# Pillow knows these by sight, but cannot decode them or might run another program to.
_NOT_PICTURES = ("MPEG", "EPS", "BUFR", "GRIB", "HDF5", "WMF", "IPTC")
_USUAL_GIF_MS = 100
_MOST_PNG_CHUNKS, _MOST_HEIF_BOXES = 200_000, 100
# Ours: the bytes a pixel that decoders take which keep a whole copy of their own.
_COPYING_DECODERS = {"HEIF": 8, "AVIF": 8, "WEBP": 12}


class PillowFile(Source):
    """Only the header is read until a frame is shown, and the file is not kept open."""

    size: Size

    def __init__(self, file: File) -> None:
        super().__init__(file.name)
        self._file, self._head = file, file.head()
        with self._opened() as (image, stream), reading(self.name):
            self.size = image.size
            self._hdr = self._read_colours(image, stream)
            self._orientation = orientation_of(image)
            may_move = image.format in _ANIMATIONS
            self.is_still = not (may_move and getattr(image, "is_animated", False))
        self._head = self._head[:64]  # a folder may have thousands of us
        self.count = 1 if self.is_still else None
        self.warning = hdr_warning(self.name) if self._hdr and self.is_still else None

    def frames(self) -> Iterator[Timed]:
        if self.is_still:
            yield Timed(reducible(Stored(self.name, self.size, self._decode, self._orientation)))
            return
        time_s, shown = 0.0, 0
        try:
            for frame in self._animation():
                length_s = (frame.info.get("duration") or _USUAL_GIF_MS) / 1000
                yield Timed(reducible(frame), time_s, length_s)
                time_s, shown = time_s + length_s, shown + 1
        except InputError as error:
            if not shown or isinstance(error, OutOfMemory):
                raise
            self.warning = self.cut_short(shown)

    @contextmanager
    def _opened(self) -> Iterator[tuple[Image.Image, IO[bytes]]]:
        with reading(self.name):
            stream = self._file.open()
        with stream:
            with reading(self.name):
                image = self._identify(stream)
            require_size(*image.size, self.name)
            yield image, stream

    def _identify(self, stream: IO[bytes]) -> Image.Image:
        kind = kind_of(self._head)
        if kind == "HEIF":
            from pillow_heif.as_plugin import HeifImageFile  # slow to load

            _require_whole_pixels(stream)
            return HeifImageFile(stream)  # type: ignore[no-untyped-call]
        try:
            image = Image.open(stream)
        except UnidentifiedImageError:
            if kind in ("PNG", "JPEG"):
                raise ValueError(f"its {kind} header cannot be read") from None
            image = None
        if image is None or image.format in _NOT_PICTURES:
            raise NotAPicture(
                f"{self.name} is not a picture that picodlp can read. Save it as PNG; a video "
                "needs `play`."
            )
        return image

    def _read_colours(self, image: Image.Image, stream: IO[bytes]) -> Hdr | None:
        """It also gives the image any EXIF block that lies behind a PNG's pixels."""
        if image.format == "PNG":
            chunks = _png_chunks(stream, (b"eXIf", b"cICP"))
            if b"eXIf" in chunks:
                image.info["exif"] = chunks[b"eXIf"]
            return hdr_of(*chunks.get(b"cICP", bytes(2))[:2])
        if image.format == "AVIF":  # a second profile would be that of a gain map
            profiles = re.findall(rb"colr(?:nclx\0(.)\0(.)|prof|rICC)", self._head, re.DOTALL)
            return hdr_of(*b"".join(profiles[0])) if profiles and all(profiles[0]) else None
        profile = image.info.get("nclx_profile", {})
        return hdr_of(profile.get("color_primaries"), profile.get("transfer_characteristics"))

    def _decode(self, size: Size) -> Raster:
        with self._opened() as (image, _):
            pixel_bytes = _COPYING_DECODERS.get(image.format or "", 0)
            if image.format in ("JPEG", "MPO"):
                # Every coefficient of a progressive JPEG is held until its last scan.
                pixel_bytes = 3 if image.info.get("progressive") else 0
                image.draft(None, (2 * size[0], 2 * size[1]))  # twice, so that edges stay smooth
            require_memory(self.size[0] * self.size[1] * pixel_bytes, self.name)
            raster = image_raster(image, self.name)
        hdr = self._hdr
        return raster.mapped(lambda band: _ordinary(band, hdr)) if hdr else raster

    def _animation(self) -> Iterator[Image.Image]:
        with self._opened() as (image, _):
            has_poster = bool(image.info.get("default_image"))
            with reading(self.name):
                image_raster(image, self.name)
                if has_poster:  # an APNG's picture for other viewers: the frames start on nothing
                    image.paste(0, (0, 0, *image.size))
            for index in count(has_poster):
                with reading(self.name):
                    try:
                        image.seek(index)
                    except EOFError:
                        return
                    require_size(*image.size, self.name)
                    frame = image.copy()  # a dropped last frame is shown after the file is closed
                yield frame


def _ordinary(band: NDArray[Any], hdr: Hdr) -> Rgb:
    return hdr.to_ordinary(as_rgb(band, False))


def _require_whole_pixels(stream: IO[bytes]) -> None:
    """libheif would leave the missing tiles of a HEIC black, and say nothing."""
    size, at = stream.seek(0, 2), 0
    for _ in range(_MOST_HEIF_BOXES):
        stream.seek(at)
        header = stream.read(16)
        length = int.from_bytes(header[:4])
        length = int.from_bytes(header[8:]) if length == 1 else length  # 1 means a 64-bit length
        at += length
        if header[4:8] == b"mdat" and at > size:
            raise EOFError("part of its pixels is missing")
        if not length or at >= size:
            break
    stream.seek(0)


def _png_chunks(stream: IO[bytes], wanted: tuple[bytes, ...]) -> dict[bytes, bytes]:
    chunks, at = {}, 8
    for _ in range(_MOST_PNG_CHUNKS):
        stream.seek(at)
        if len(header := stream.read(8)) < 8 or header.endswith(b"IEND"):
            break
        length, name = struct.unpack(">I4s", header)
        if name in wanted:
            chunks[name] = stream.read(min(length, 1 << 20))
        at += 12 + length
    return chunks
