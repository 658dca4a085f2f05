"""Tells a file's kind from its first bytes. Its name is never trusted."""

import re
import zlib
from typing import Literal

from picodlp_boards.text import encoding_of

from .file import HEAD_BYTES
from .limits import NotAPicture

Kind = Literal["TIFF", "HEIF", "array", "zip", "PNG", "JPEG"]

_KINDS: dict[Kind, bytes] = {
    "TIFF": rb"II[*+]\0|MM\0[*+]",
    # The general brand, mif1, is also used for AVIF, which is Pillow's.
    "HEIF": rb"....ftyp(hei[cxms]|mif[12](?!.{0,32}avif))",
    "array": rb"\x93NUMPY",
    "zip": rb"PK\x03\x04|PK\x05\x06",
    "PNG": rb"\x89PNG\r\n",
    "JPEG": rb"\xff\xd8\xff",
}
_EXPORT = "Export it as PNG, at the projector's size."
_DEVELOP = "Develop it, and export it as JPEG, PNG or TIFF."
RAW = "a camera's raw file", _DEVELOP
OFFICE = "an office document", "Export its slides or pages as PNG, and play their folder."
# What we cannot play, and what to do. FFmpeg would show some picture that is embedded in these.
_OTHERS = (
    (
        rb"[\s\xef\xbb\xbf]*%PDF-",
        "a PDF document",
        "Export its pages as PNG, and play their folder.",
    ),
    (rb"%!PS|\xc5\xd0\xd3\xc6", "a PostScript (EPS) drawing", _EXPORT),
    (rb"\xd0\xcf\x11\xe0", *OFFICE),
    (rb"gimp xcf", "a GIMP project", _EXPORT),
    (rb"\0\0\0\x0cJXL |\xff\x0a", "a JPEG XL picture", "Save it as PNG."),
    (rb".{128}DICM", "a DICOM file", "Export it as PNG or TIFF."),
    (rb"II\*\0....CR\x02|IIR[OS]|IIU\0|FUJIFILMCCD|....ftypcrx ", *RAW),
    (
        rb"7z\xbc\xaf|Rar!\x1a|\x1f\x8b\x08|\xfd7zXZ|BZh\d1AY|.{257}ustar",
        "an archive or a compressed file, but not a zip",
        "Unpack it, and play what it holds.",
    ),
)
_MARKUP = (
    (r"<(!doctype +)?html", "a web page", "If it is a download, fetch the file that it links to."),
    (r"<(!doctype +|\w+:)?svg", "an SVG drawing", _EXPORT),
)


def kind_of(head: bytes) -> Kind | None:
    return next((kind for kind, mark in _KINDS.items() if re.match(mark, head, re.DOTALL)), None)


def refuse_other_kinds(head: bytes, name: str) -> None:
    """A document or a drawing is named as such, and not taken for a damaged picture."""
    text = _text_of(head).lstrip().lower()
    for pattern, what, advice in _MARKUP:
        if text.startswith("<") and re.search(pattern, text):
            raise cannot_play(name, what, advice)
    for mark, what, advice in _OTHERS:
        if re.match(mark, head, re.DOTALL):
            raise cannot_play(name, what, advice)


def cannot_play(name: str, what: str, advice: str) -> NotAPicture:
    return NotAPicture(f"{name} is {what}, which picodlp cannot show. {advice}", "unsupported")


def _text_of(head: bytes) -> str:
    if head.startswith(b"\x1f\x8b"):  # as in .svgz
        try:
            head = zlib.decompressobj(wbits=31).decompress(head, HEAD_BYTES)
        except zlib.error:
            return ""
    return head.decode(encoding_of(head), "replace")
