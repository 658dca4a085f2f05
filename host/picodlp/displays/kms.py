"""Two dumb buffers and page flips, which is tear-free with no desktop and no GPU."""

import ctypes
import select
import struct
from pathlib import Path
from typing import Any

from picodlp_boards.errors import DeviceError

from . import drm
from .base import Display, rows_of
from .pixels import BGR888, XRGB8888, Bytes, Format
from .planes import PRIMARY, Plane, VideoPlanes, planes_of
from .yuv import Layout, Planes, Rect

_FORMATS = {b"BG24": BGR888, b"XR24": XRGB8888}  # by FourCC, quickest first
_INTERLACED, _PREFERRED = 0x10, 0x08
_FLIP_EVENT = struct.Struct("2IQ4I")  # drm_event_vblank
_FLIP_S, _STRAY_FLIP_S = 2, 0.1  # ours


class Kms(Display):
    def __init__(self, wanted: str, size: tuple[int, int], refresh_hz: float) -> None:
        path, self._name = _choose(wanted, size)
        self._is_flipping = False
        try:
            self._card = drm.Card(path)
            try:
                self._open(size, refresh_hz)
            except BaseException:
                self._card.file.close()
                raise
        except OSError as error:
            raise drm.unopenable(f"{self._name} of {path}", error) from error

    def takes(self, layout: Layout) -> bool:
        return self._video_planes.takes(layout, self._fbs[0])

    def close(self) -> None:
        found = self._found
        try:
            if found.mode_valid and found.fb_id:
                self._set_mode(found.fb_id, found.mode, x=found.x, y=found.y)
            self._video_planes.close()
        except OSError as error:
            raise drm.unopenable(self._name, error) from error
        finally:
            self._card.give_up()
            self._buffers, self._videos = [], []

    def _yuv_memory(self, index: int, layout: Layout) -> Planes:
        try:
            return self._video_planes.memory(index, layout)
        except OSError as error:
            raise drm.unopenable(self._name, error) from error

    def _present(self, index: int) -> float:
        video, fb_id = self._videos[index], self._fbs[index]
        try:
            if self._is_flipping:  # Ctrl-C cut the last flip short, and two cannot be under way
                self._await_flip(_STRAY_FLIP_S)
            self._is_flipping = True
            if video or self._video_planes.used:  # a plain flip cannot change the pixel format
                self._video_planes.flip(index, video.layout if video else None, fb_id)
            else:
                self._card.call("PAGE_FLIP", crtc_id=self._crtc, fb_id=fb_id, flags=drm.WITH_EVENT)
            time_s = self._await_flip(_FLIP_S)
        except OSError as error:
            raise drm.unopenable(self._name, error) from error
        if time_s is None:
            raise DeviceError(f"{self._name} has stopped refreshing. Check its cable.")
        self._is_flipping = False
        return time_s

    def _await_flip(self, timeout_s: float) -> float | None:
        if not select.select([self._card.file], [], [], timeout_s)[0]:
            return None
        event = self._card.file.read(_FLIP_EVENT.size)
        _, _, _, seconds, microseconds, _, _ = _FLIP_EVENT.unpack(event)
        return float(seconds + microseconds / 1e6)

    def _open(self, size: tuple[int, int], refresh_hz: float) -> None:
        card = self._card
        card.take()
        _, crtcs, connectors = card.get("GETRESOURCES", "crtcs", "connectors")
        described = (
            card.get("GETCONNECTOR", "encoders", "modes", connector_id=n) for n in connectors
        )
        connector, encoders, modes = next(
            c for c in described if drm.connector_name(c[0]) == self._name
        )
        self._connector = ctypes.c_uint32(connector.connector_id)
        mode = self._pick_mode(modes, size, refresh_hz)
        self._crtc = self._pick_crtc(connector.encoder_id or encoders[0], crtcs)
        planes = planes_of(card, self._crtc, crtcs.index(self._crtc))
        primary, fourcc = self._pick_primary(planes)
        self._video_planes = VideoPlanes(card, planes, primary, Rect(0, 0, *size))
        self._fbs: list[int] = []
        buffers = [self._add_buffer(size, fourcc, _FORMATS[fourcc]) for _ in range(2)]
        super().__init__(buffers, _FORMATS[fourcc], 1 / _rate_hz(mode))
        self._found = card.call("GETCRTC", crtc_id=self._crtc)
        self._set_mode(self._fbs[0], mode)

    def _pick_mode(self, modes: list[Any], size: tuple[int, int], refresh_hz: float) -> Any:
        (width, height) = size
        fitting = [
            m for m in modes if (m.hdisplay, m.vdisplay) == size and not m.flags & _INTERLACED
        ]
        if fitting:
            return min(
                fitting, key=lambda m: (not m.type & _PREFERRED, abs(_rate_hz(m) - refresh_hz))
            )
        if self._name.startswith("Virtual"):  # a virtual machine's, whose timing means nothing
            clock_khz = round((width + 96) * (height + 24) * refresh_hz / 1000)
            across, down = range(width, width + 97, 32), range(height, height + 25, 8)
            return drm.Mode(clock_khz, *across, 0, *down)
        offered = ", ".join(dict.fromkeys(f"{m.hdisplay}x{m.vdisplay}" for m in modes))
        raise DeviceError(
            f"{self._name} offers {offered or 'no mode'}, "
            f"and the projector needs {width}x{height}. "
            f"Run `picodlp doctor`, or add video={self._name}:{width}x{height}@60 to cmdline.txt."
        )

    def _pick_crtc(self, encoder_id: int, crtcs: list[int]) -> int:
        encoder = self._card.call("GETENCODER", encoder_id=encoder_id)
        possible = [crtc for n, crtc in enumerate(crtcs) if encoder.possible_crtcs >> n & 1]
        free = [
            crtc for crtc in possible if not self._card.call("GETCRTC", crtc_id=crtc).mode_valid
        ]
        return int(encoder.crtc_id or (free or possible)[0])

    def _pick_primary(self, planes: list[Plane]) -> tuple[Plane, bytes]:
        for plane in planes:
            for fourcc in _FORMATS:
                if plane.kind == PRIMARY and fourcc in plane.formats:
                    return plane, fourcc
        raise DeviceError(f"{self._name} takes neither BGR888 nor XRGB8888. Use --display fbdev.")

    def _add_buffer(self, size: tuple[int, int], fourcc: bytes, pixel_format: Format) -> Bytes:
        card, (width, height) = self._card, size
        dumb = card.call("CREATE_DUMB", width=width, height=height, bpp=8 * pixel_format.size)
        layout = {"handles": (dumb.handle,), "pitches": (dumb.pitch,)}
        code = int.from_bytes(fourcc, "little")
        self._fbs.append(
            card.call("ADDFB2", width=width, height=height, pixel_format=code, **layout).fb_id
        )
        return rows_of(card.map(dumb), size, pixel_format, dumb.pitch)

    def _set_mode(self, fb_id: int, mode: Any, **origin: int) -> None:
        on = {"connectors": ctypes.addressof(self._connector), "count_connectors": 1}
        self._card.call(
            "SETCRTC", crtc_id=self._crtc, fb_id=fb_id, mode=mode, mode_valid=1, **on, **origin
        )


def _choose(wanted: str, size: tuple[int, int]) -> tuple[Path, str]:
    found = drm.connected()
    named = [each for each in found if not wanted or each[1].lower() == wanted.lower()]
    if not named:
        raise DeviceError(
            f"There is no display {wanted or 'at all'} (connected: "
            f"{', '.join(name for _, name, _ in found) or 'none'}). Check the cable, and run "
            "`picodlp doctor`. To try picodlp without one, use --display null."
        )
    # A desk monitor may offer the projector's size too, so never guess between two.
    fitting = [each for each in named if f"{size[0]}x{size[1]}" in each[2]] or named
    if len(fitting) > 1:
        choices = " or ".join(f"--display kms:{name}" for _, name, _ in fitting)
        raise DeviceError(f"More than one display could be the projector. Give {choices}.")
    return fitting[0][:2]


def _rate_hz(mode: Any) -> float:
    return float(mode.clock * 1000 / (mode.htotal * mode.vtotal))
