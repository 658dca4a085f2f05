"""The base class of a frame that a decoder has made, and that is not yet RGB."""

from ..displays.yuv import Yuv
from .pictures import Rgb


class Decoded:
    """A video's frame, or a very large picture. It is converted only if it is shown."""

    size: tuple[int, int]  # upright
    aspect: float  # a pixel's width over its height
    is_two_valued: bool  # it is known to have only the levels 0 and 255

    def to_rgb(self, size: tuple[int, int]) -> Rgb:
        raise NotImplementedError

    def to_yuv(self) -> Yuv | None:
        """The decoder's own planes, whole, if they are of a kind that a display may take."""
        return None
