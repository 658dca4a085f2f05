"""The base class of a frame that a decoder has made, and that is not yet RGB."""

from .pictures import Rgb


class Decoded:
    """A video's frame, upright. It is converted only if it is shown."""

    size: tuple[int, int]
    aspect: float  # a pixel's width over its height
    is_two_valued: bool

    def to_rgb(self, size: tuple[int, int]) -> Rgb:
        raise NotImplementedError
