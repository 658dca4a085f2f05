"""Any still picture, as people save or compute them, as plain 8-bit RGB."""

import os
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from picodlp_boards.errors import InputError

from .limits import OutOfMemory, require_size
from .stored import Stored, stored_image

Rgb = NDArray[np.uint8]
Pixels = NDArray[Any] | Image.Image | Stored
Picture = Pixels | str | os.PathLike[str]

GAMMA = 2.2  # the controllers' usual curve, as the DMD data sheets give it


def as_rgb(picture: Pixels, linear: bool) -> Rgb:
    """It may share the picture's memory."""
    if isinstance(picture, Image.Image):
        picture = stored_image(picture)
    name = picture.name if isinstance(picture, Stored) else "The array"
    try:
        codes = as_codes(picture.whole() if isinstance(picture, Stored) else picture, linear, name)
    except MemoryError:
        raise OutOfMemory(name) from None
    if codes.shape[2:] == (3,):
        return codes
    return np.broadcast_to(np.atleast_3d(codes), (*codes.shape[:2], 3))


def as_codes(picture: NDArray[Any], linear: bool, name: str) -> Rgb:
    """Eight bits, with any transparency laid over black. Grey stays one channel."""
    if not isinstance(picture, np.ndarray):
        raise InputError(
            f"A {type(picture).__name__} is not a picture. Give an array, a PIL image or a path."
        )
    require_shape(picture.shape, name)
    codes = _codes(picture, linear, name)
    if codes.shape[2:] == (4,):
        alpha = _codes(picture[..., 3:], False, name).astype(np.uint16)
        return ((codes[..., :3] * alpha + 127) // 255).astype(np.uint8)
    return codes


def is_two_valued(codes: Rgb) -> bool:
    """Whether it has only the levels 0 and 255, as a mask or a scanner's pattern has."""
    return bool(((codes == 0) | (codes == 255)).all())


def is_one_picture(shape: tuple[int, ...]) -> bool:
    """Whether an array of this shape is meant as a picture, and not as a stack of them."""
    return len(shape) < 3 or shape[2:] in ((1,), (3,), (4,))


def require_shape(shape: tuple[int, ...], name: str) -> None:
    if len(shape) < 2 or not is_one_picture(shape):
        raise InputError(
            f"{name} has the shape {shape}, so it is not a picture. "
            "Give height × width for grey, or height × width × 3 for RGB."
        )
    require_size(shape[1], shape[0], name)


def white_of(values: NDArray[Any], name: str) -> int:
    """The value that stands for white. Values that do not fit under it are refused."""
    kind = values.dtype.kind
    if kind == "u" and values.dtype.itemsize <= 2:
        return int(np.iinfo(values.dtype).max)
    white = 1 if kind in "fb" else 255
    if kind not in "fiub" or not (values.min() >= 0 and values.max() <= white):
        raise InputError(
            f"{name} is of {values.dtype.name}, so it must hold numbers from 0 to {white}. "
            "Scale it, or give uint8."
        )
    return white


def _codes(values: NDArray[Any], linear: bool, name: str) -> Rgb:
    if values.dtype == bool:
        return values.astype(np.uint8) * np.uint8(255)
    if values.dtype == np.uint8 and not linear:
        return values
    white = white_of(values, name)
    if values.dtype.kind == "u" and values.dtype.itemsize <= 2:
        return _table(white + 1, linear).take(values)
    return _encode(values / white, linear)


@cache
def _table(levels: int, linear: bool) -> Rgb:
    return _encode(np.linspace(0, 1, levels), linear)


def _encode(shares: NDArray[Any], linear: bool) -> Rgb:
    return np.array(np.rint(255 * (shares ** (1 / GAMMA) if linear else shares)), np.uint8)
