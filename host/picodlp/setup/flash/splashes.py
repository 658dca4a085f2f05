"""Decodes an image's splash pictures. Only the one format that has been seen is known."""

from pathlib import Path

import numpy as np
import PIL.Image

from picodlp_boards.text import writing

from .image import Image, Splash
from .saving import unused_name

_KNOWN_FORMAT = ("ycbcr422", "yuv_rle_compressed", "cb_first")
# Ours, for all of an image's pictures together. Its list may name the same bytes many times over.
_MOST_PIXELS, _MOST_BYTES = 32_000_000, 16 << 20
_END_OF_LINE, _END_OF_PICTURE = 0, 1


class Undecodable(Exception):
    pass


def save_splashes(image: Image, folder: Path) -> tuple[list[Path], list[str]]:
    """Returns the PNG files that it wrote, and a sentence for each picture that it left out."""
    saved, left_out, pixels, stored = [], [], 0, 0
    for splash in image.splashes:
        area = splash.width * splash.height
        try:
            if pixels + area > _MOST_PIXELS or stored + splash.size > _MOST_BYTES:
                raise Undecodable(
                    f"it would take the pictures past {_MOST_PIXELS // 1_000_000} million pixels "
                    f"or {_MOST_BYTES >> 20} MiB in all"
                )
            pixels, stored = pixels + area, stored + splash.size
            saved.append(_save(decode(image, splash), folder / f"splash-{splash.index}.png"))
        except Undecodable as reason:
            left_out.append(f"Splash picture {splash.index} was not saved: {reason}.")
    return saved, left_out


def decode(image: Image, splash: Splash) -> PIL.Image.Image:
    found = splash.pixel_format, splash.compression, splash.chroma_order
    if found != _KNOWN_FORMAT:
        raise Undecodable(f"picodlp does not know its format ({', '.join(found)})")
    if splash.width < 2 or not splash.height:
        raise Undecodable(f"it claims to be {splash.width} x {splash.height} pixels")
    lines = _expand(image.data[splash.start : splash.start + splash.size], splash)
    pixels = np.frombuffer(lines, np.uint8).reshape(splash.height, splash.width, 2)
    # Two pixels share a Cb and a Cr. The last pixel of an odd line borrows its neighbours' Cr.
    chroma, pair = pixels[..., 0], np.arange(splash.width) & ~1
    cr_column = np.where(pair + 1 < splash.width, pair + 1, pair - 1)
    planes = pixels[..., 1], chroma[:, pair], chroma[:, cr_column]
    bands = [PIL.Image.fromarray(np.ascontiguousarray(plane)) for plane in planes]
    return PIL.Image.merge("YCbCr", bands).convert("RGB")


def _expand(stored: bytes, splash: Splash) -> bytearray:
    """Undo the run-length coding. Each pixel comes out as its chroma byte and its luma byte."""
    pixels, at = bytearray(), 0
    for line in range(1, splash.height + 1):
        line_end = 2 * splash.width * line
        while at + 2 <= len(stored) and len(pixels) <= line_end:
            repeats, plain = stored[at], stored[at + 1]
            if repeats:
                pixels += stored[at + 1 : at + 5] * repeats
                at += 5
            elif plain in (_END_OF_LINE, _END_OF_PICTURE):
                at += 2
                break
            else:
                pixels += stored[at + 2 : at + 2 + 2 * plain]
                at += 2 + 2 * plain
        if len(pixels) != line_end:
            raise Undecodable(f"its line {line} does not come to {splash.width} pixels")
        at += -at % 4
    return pixels


def _save(picture: PIL.Image.Image, wanted: Path) -> Path:
    with writing(wanted.parent):
        wanted.parent.mkdir(parents=True, exist_ok=True)
        path = unused_name(wanted)
        with path.open("xb") as file:
            picture.save(file, "PNG", compress_level=1)
    return path
