"""Finds a video that is only pictures, one after another, as cameras write raw MJPEG."""

import io
import re

from PIL import Image

from .file import File
from .limits import reading

_MOST_BYTES = 16 << 20  # ours: the first picture must end within this
_MOST_GAP_BYTES = 1 << 16  # padding, or a multipart header
_MOST_SEGMENTS = 2000
_JPEG_START, _JPEG_END = b"\xff\xd8\xff", b"\xff\xd9"
_JPEG_MARKER = re.compile(rb"\xff[^\x00\x01\xd0-\xd8\xff]")  # those left out have no length
_PNM_HEADER = re.compile(rb"P([56])\s+(\d{1,5})\s+(\d{1,5})\s+(\d{1,5})\s")


def chain_format(file: File) -> str | None:
    """FFmpeg's name for the video, if a second picture like the first follows it."""
    if not file.head().startswith((_JPEG_START, b"\x89PNG", b"P5", b"P6")):
        return None
    with reading(file.name), file.open() as stream:
        data = stream.read(_MOST_BYTES)
    if header := _PNM_HEADER.match(data):
        kind, width, height, white = map(int, header.groups())
        end = header.end() + width * height * (3 if kind == 6 else 1) * (2 if white > 255 else 1)
        return (
            ("ppm_pipe" if kind == 6 else "pgm_pipe") if data.startswith(header[0], end) else None
        )
    if data.startswith(_JPEG_START):
        return "mjpeg" if _is_mjpeg(data) else None
    return "png_pipe" if b"IEND\xaeB`\x82" + data[:24] in data else None  # with the same size


def _is_mjpeg(data: bytes) -> bool:
    end = _end_of_jpeg(data)
    second = data.find(_JPEG_START, end, end + _MOST_GAP_BYTES)
    if second < 0:
        return False
    try:
        first, other = (Image.open(io.BytesIO(data[at:]), formats=["JPEG"]) for at in (0, second))
    except (OSError, ValueError, Image.DecompressionBombError):
        return False  # then it is a still, and is judged as one
    # A phone's photo announces the depth map or gain map that follows it.
    return first.size == other.size and not {"mp", "xmp"} & first.info.keys()


def _end_of_jpeg(data: bytes) -> int:
    """Segments are skipped by their length, since one may hold a thumbnail with its own end."""
    at = 2
    for _ in range(_MOST_SEGMENTS):
        marker = _JPEG_MARKER.search(data, at)
        if marker is None:
            break
        if marker[0] == _JPEG_END:
            return marker.end()
        at = marker.end() + int.from_bytes(data[marker.end() : marker.end() + 2])
    return len(data)
