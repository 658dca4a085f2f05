"""KMS planes, which are the layers that display hardware scales, converts and puts on the screen.

An atomic commit sets their properties all at once. A test-only one asks whether that would work.
"""

import mmap
from contextlib import ExitStack, closing, suppress
from typing import NamedTuple

import numpy as np

from . import drm
from .yuv import Layout, Planes, Rect

OVERLAY, PRIMARY = 0, 1
_UNIVERSAL_PLANES, _ATOMIC = 2, 3
_TEST_ONLY, _NONBLOCK = 0x100, 0x200
_YUV420, _NV12 = b"YU12", b"NV12"  # quickest first
_ROW_ALIGNMENT = 128  # ours: it leaves the half-length rows of U and V on a multiple of 64 bytes


class Plane:
    def __init__(self, card: drm.Card, plane_id: int, crtc_id: int, formats: list[int]) -> None:
        self.id = plane_id
        self.formats = [code.to_bytes(4, "little") for code in formats]
        self._crtc_id = crtc_id
        self._properties = card.plane_properties(plane_id)
        self.kind = self._properties["type"].value
        self.zpos = self._properties["zpos"].value if "zpos" in self._properties else self.id

    def knows(self, layout: Layout) -> bool:
        """Whether it can be told the matrix and range. Otherwise its colours would be a guess."""
        return all(
            name in self._properties and choice in self._properties[name].choices
            for name, choice in _colors(layout).items()
        )

    def showing(self, fb_id: int, crop: Rect, place: Rect) -> dict[int, int]:
        values = {"FB_ID": fb_id, "CRTC_ID": self._crtc_id}
        for letter, source, target in zip("XYWH", crop, place, strict=True):
            values |= {f"SRC_{letter}": source << 16, f"CRTC_{letter}": target}  # 16.16 fixed point
        return {self._properties[name].id: value for name, value in values.items()}

    def showing_video(self, fb_id: int, layout: Layout) -> dict[int, int]:
        colors = {
            self._properties[name].id: self._properties[name].choices[choice]
            for name, choice in _colors(layout).items()
        }
        return self.showing(fb_id, layout.crop, layout.place) | colors

    def off(self) -> dict[int, int]:
        return {self._properties[name].id: 0 for name in ("FB_ID", "CRTC_ID")}


def planes_of(card: drm.Card, crtc_id: int, crtc_index: int) -> list[Plane]:
    """The planes that this output may use."""
    card.call("SET_CLIENT_CAP", capability=_UNIVERSAL_PLANES, value=1)
    with suppress(OSError):  # an old driver then lists no FB_ID, and gets only RGB
        card.call("SET_CLIENT_CAP", capability=_ATOMIC, value=1)
    found = []
    for plane_id in card.get("GETPLANERESOURCES", "planes")[1]:
        plane, formats = card.get("GETPLANE", "formats", plane_id=plane_id)
        if plane.possible_crtcs >> crtc_index & 1 and plane.crtc_id in (0, crtc_id):
            found.append(Plane(card, plane_id, crtc_id, formats))
    return found


class _Route(NamedTuple):
    plane: Plane
    fourcc: bytes


class _Buffer:
    """Y, U and V, one after another in one dumb buffer. NV12 interleaves U and V."""

    def __init__(self, card: drm.Card, size: tuple[int, int], fourcc: bytes) -> None:
        self.holds = size, fourcc
        width, height = size
        with ExitStack() as undo:
            aligned = -(-width // _ROW_ALIGNMENT) * _ROW_ALIGNMENT
            dumb = card.call("CREATE_DUMB", width=aligned, height=height * 3 // 2, bpp=8)
            undo.callback(card.call, "DESTROY_DUMB", handle=dumb.handle)
            pitch, u_at = dumb.pitch, dumb.pitch * height
            if fourcc == _NV12:
                count, chroma_pitch, step, v_at = 2, pitch, 2, u_at + 1
            else:
                count, chroma_pitch, step, v_at = 3, pitch // 2, 1, u_at + u_at // 4
            self.fb_id: int = card.call(
                "ADDFB2",
                width=width,
                height=height,
                pixel_format=int.from_bytes(fourcc, "little"),
                handles=(dumb.handle,) * count,
                pitches=(pitch, chroma_pitch, chroma_pitch)[:count],
                offsets=(0, u_at, v_at)[:count],
            ).fb_id
            undo.callback(card.call, "RMFB", fb_id=self.fb_id)
            memory: mmap.mmap = card.map(dumb)
            half = (height // 2, width // 2)
            self.planes: Planes = (
                np.ndarray((height, width), np.uint8, memory, 0, (pitch, 1)),
                np.ndarray(half, np.uint8, memory, u_at, (chroma_pitch, step)),
                np.ndarray(half, np.uint8, memory, v_at, (chroma_pitch, step)),
            )
            self.close = undo.pop_all().close


class VideoPlanes:
    """Shows YUV frames on the primary plane, or else on an overlay above a black primary."""

    def __init__(self, card: drm.Card, planes: list[Plane], primary: Plane, screen: Rect) -> None:
        self.used: set[Plane] = set()
        self._card = card
        self._primary = primary
        self._screen = screen
        above = [each for each in planes if each.kind == OVERLAY and each.zpos > primary.zpos]
        self._candidates = [primary, *above]
        self._routes: dict[Layout, _Route | None] = {}
        self._buffers: dict[int, _Buffer] = {}

    def takes(self, layout: Layout, rgb_fb_id: int) -> bool:
        if layout not in self._routes:
            routes = [
                _Route(plane, fourcc)
                for plane in self._candidates
                for fourcc in (_YUV420, _NV12)
                if fourcc in plane.formats and plane.knows(layout)
            ]
            # A Pi has dozens of overlays, all alike, so only the first few routes are tried.
            working = (route for route in routes[:4] if self._passes(route, layout, rgb_fb_id))
            self._routes[layout] = next(working, None)
        return self._routes[layout] is not None

    def memory(self, index: int, layout: Layout) -> Planes:
        wanted = layout.size, self._route(layout).fourcc
        if index in self._buffers and self._buffers[index].holds != wanted:
            self._buffers.pop(index).close()
        if index not in self._buffers:
            self._buffers[index] = _Buffer(self._card, *wanted)
        return self._buffers[index].planes

    def flip(self, index: int, layout: Layout | None, rgb_fb_id: int) -> None:
        """Ask for the YUV buffer of this index, or with no layout for the RGB one alone."""
        changes = self._only_rgb(rgb_fb_id)
        if layout:
            plane = self._route(layout).plane
            self.used = self.used | {plane}  # a new set, because `takes` may be reading the old
            changes[plane.id] = plane.showing_video(self._buffers[index].fb_id, layout)
        self._card.commit(changes, _NONBLOCK | drm.WITH_EVENT)

    def close(self) -> None:
        """Removing a buffer also turns off the plane that shows it."""
        while self._buffers:
            self._buffers.popitem()[1].close()

    def _route(self, layout: Layout) -> _Route:
        route = self._routes[layout]
        assert route, "only what `takes` has accepted is drawn"
        return route

    def _only_rgb(self, fb_id: int) -> dict[int, dict[int, int]]:
        changes = {plane.id: plane.off() for plane in self.used}
        return changes | {self._primary.id: self._primary.showing(fb_id, *[self._screen] * 2)}

    def _passes(self, route: _Route, layout: Layout, rgb_fb_id: int) -> bool:
        """Two buffers are made, as playing needs, because a Pi has little display memory."""
        try:
            with (
                closing(_Buffer(self._card, layout.size, route.fourcc)) as buffer,
                closing(_Buffer(self._card, layout.size, route.fourcc)),
            ):
                video = {route.plane.id: route.plane.showing_video(buffer.fb_id, layout)}
                self._card.commit(self._only_rgb(rgb_fb_id) | video, _TEST_ONLY)
        except OSError:
            return False  # that is the driver's "no", and the report then names the software path
        return True


def _colors(layout: Layout) -> dict[str, str]:
    return {
        "COLOR_ENCODING": f"ITU-R {layout.matrix} YCbCr",
        "COLOR_RANGE": f"YCbCr {'full' if layout.is_full_range else 'limited'} range",
    }
