"""Any still picture, as people save or compute them, as plain 8-bit RGB."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageOps, UnidentifiedImageError

from picodlp_boards.errors import InputError
from picodlp_boards.text import unreadable

Rgb = NDArray[np.uint8]
Picture = NDArray[Any] | Image.Image | str | os.PathLike[str]

GAMMA = 2.2  # the controllers' usual curve, as the DMD data sheets give it
MOST_PIXELS = 100_000_000
# Pillow knows these by sight, but cannot decode them or would run another program to.
_NOT_PICTURES = ("MPEG", "EPS", "BUFR", "GRIB", "HDF5", "WMF")


class NotAPicture(InputError):
    pass


def open_picture(path: str | os.PathLike[str]) -> Image.Image:
    """Only its header is read. The content decides the format, whatever the name says."""
    with (
        reading(path),
        warnings.catch_warnings(action="ignore", category=Image.DecompressionBombWarning),
    ):
        image = Image.open(path)
    try:
        if image.format in _NOT_PICTURES:
            raise NotAPicture(f"{path} is {image.format}, not a picture. Save it as PNG.")
        require_size(image.width, image.height, path)
    except InputError:
        image.close()
        raise
    return image


@contextmanager
def reading(path: object) -> Iterator[None]:
    try:
        yield
    except UnidentifiedImageError:
        raise NotAPicture(
            f"{path} is not a picture that Pillow can read. Save it as PNG; a video needs `play`."
        ) from None
    except Image.DecompressionBombError:
        raise _too_large(path) from None
    except (OSError, ValueError, SyntaxError, EOFError) as error:
        if isinstance(error, OSError) and error.strerror:
            raise unreadable(path, error) from error
        raise InputError(f"{path} is damaged or cut short ({error}). Save it again.") from error


def require_size(width: int, height: int, what: object) -> None:
    if width * height > MOST_PIXELS:
        raise _too_large(what)
    if not width * height:
        raise InputError(f"{what} has no pixels. Check how it was made.")


def as_rgb(picture: Picture, linear: bool) -> Rgb:
    """It may share the picture's memory."""
    if isinstance(picture, str | os.PathLike):
        with open_picture(picture) as image:
            return as_rgb(image, linear)
    if isinstance(picture, Image.Image):
        with reading(getattr(picture, "filename", None) or "The picture"):
            picture = _array_of(picture)
    if not isinstance(picture, np.ndarray):
        raise InputError(
            f"A {type(picture).__name__} is not a picture. Give an array, a PIL image or a path."
        )
    if picture.ndim not in (2, 3) or picture.shape[2:] not in ((), (1,), (3,), (4,)):
        raise InputError(
            f"An array of shape {picture.shape} is not a picture. "
            "Give height × width for grey, or height × width × 3 for RGB."
        )
    require_size(picture.shape[1], picture.shape[0], "The array")
    codes = _codes(picture, linear)
    if codes.shape[2:] == (4,):
        alpha = _codes(picture[..., 3:], False).astype(np.uint16)
        return ((codes[..., :3] * alpha + 127) // 255).astype(np.uint8)
    if codes.shape[2:] == (3,):
        return codes
    return np.broadcast_to(np.atleast_3d(codes), (*codes.shape[:2], 3))


def _array_of(image: Image.Image) -> NDArray[Any]:
    require_size(image.width, image.height, "The picture")
    if image.getexif().get(0x0112, 1) != 1:
        image = ImageOps.exif_transpose(image)
    if image.mode.startswith("I"):  # 16-bit grey, which `convert` would clip
        return np.asarray(image).clip(0, 65535).astype(np.uint16)
    if image.mode not in ("F", "L", "RGB") or image.has_transparency_data:
        image = image.convert("RGBA" if image.has_transparency_data else "RGB")
    return np.asarray(image)


def _codes(values: NDArray[Any], linear: bool) -> Rgb:
    if values.dtype == bool:
        return values.astype(np.uint8) * np.uint8(255)
    if values.dtype == np.uint8 and not linear:
        return values
    if values.dtype.kind == "u" and values.dtype.itemsize <= 2:
        return _table(256**values.dtype.itemsize, linear).take(values)
    top = 1 if values.dtype.kind == "f" else 255
    if values.dtype.kind not in "fiu" or not (values.min() >= 0 and values.max() <= top):
        raise InputError(
            f"A picture of {values.dtype} must hold numbers from 0 to {top}. Scale it, "
            "or give uint8."
        )
    return _encode(values / top, linear)


@cache
def _table(levels: int, linear: bool) -> Rgb:
    return _encode(np.linspace(0, 1, levels), linear)


def _encode(shares: NDArray[Any], linear: bool) -> Rgb:
    return np.array(np.rint(255 * (shares ** (1 / GAMMA) if linear else shares)), np.uint8)


def _too_large(what: object) -> InputError:
    return InputError(f"{what} has over {MOST_PIXELS // 10**6} megapixels. Scale it down first.")
