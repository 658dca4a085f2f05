"""Two dumb buffers and page flips, which is tear-free with no desktop and no GPU."""

import ctypes
import mmap
import select
import struct
from pathlib import Path
from typing import Any

from picodlp_boards.errors import DeviceError

from . import drm
from .base import Display, rows_of
from .pixels import BGR888, XRGB8888, Bytes, Format

_FORMATS = {b"BG24": BGR888, b"XR24": XRGB8888}  # by FourCC, quickest first
_UNIVERSAL_PLANES, _PLANE, _PRIMARY = 2, 0xEEEEEEEE, 1
_INTERLACED, _PREFERRED, _WITH_EVENT = 0x10, 0x08, 1
_FLIP_EVENT = struct.Struct("2IQ4I")  # drm_event_vblank
_FLIP_S = 2  # ours


class Kms(Display):
    def __init__(self, wanted: str, size: tuple[int, int], refresh_hz: float) -> None:
        path, self._name = _choose(wanted, size)
        try:
            self._card = drm.Card(path)
            try:
                self._open(size, refresh_hz)
            except BaseException:
                self._card.file.close()
                raise
        except OSError as error:
            raise drm.unopenable(f"{self._name} of {path}", error) from error

    def close(self) -> None:
        found = self._found
        try:
            if found.mode_valid and found.fb_id:
                self._set_mode(found.fb_id, found.mode, x=found.x, y=found.y)
        except OSError as error:
            raise drm.unopenable(self._name, error) from error
        finally:
            self._card.give_up()
            self._buffers = []

    def _present(self, index: int) -> float:
        try:
            self._card.call(
                "PAGE_FLIP", crtc_id=self._crtc, fb_id=self._fbs[index], flags=_WITH_EVENT
            )
            if not select.select([self._card.file], [], [], _FLIP_S)[0]:
                raise DeviceError(f"{self._name} has stopped refreshing. Check its cable.")
            _, _, _, seconds, microseconds, _, _ = _FLIP_EVENT.unpack(
                self._card.file.read(_FLIP_EVENT.size)
            )
        except OSError as error:
            raise drm.unopenable(self._name, error) from error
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
        fourcc = self._pick_format(crtcs.index(self._crtc))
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

    def _pick_format(self, crtc_index: int) -> bytes:
        card = self._card
        card.call("SET_CLIENT_CAP", capability=_UNIVERSAL_PLANES, value=1)
        for plane_id in card.get("GETPLANERESOURCES", "planes")[1]:
            plane, formats = card.get("GETPLANE", "formats", plane_id=plane_id)
            if plane.possible_crtcs >> crtc_index & 1 and self._is_primary(plane_id):
                for fourcc in _FORMATS:
                    if int.from_bytes(fourcc, "little") in formats:
                        return fourcc
        raise DeviceError(f"{self._name} takes neither BGR888 nor XRGB8888. Use --display fbdev.")

    def _is_primary(self, plane_id: int) -> bool:
        card = self._card
        _, props, values = card.get(
            "OBJ_GETPROPERTIES", "props", "values", obj_id=plane_id, obj_type=_PLANE
        )
        names = [card.call("GETPROPERTY", prop_id=prop).name for prop in props]
        return (b"type", _PRIMARY) in zip(names, values, strict=True)

    def _add_buffer(self, size: tuple[int, int], fourcc: bytes, pixel_format: Format) -> Bytes:
        card, (width, height) = self._card, size
        dumb = card.call("CREATE_DUMB", width=width, height=height, bpp=8 * pixel_format.size)
        layout = {"handles": (dumb.handle,), "pitches": (dumb.pitch,)}
        code = int.from_bytes(fourcc, "little")
        self._fbs.append(
            card.call("ADDFB2", width=width, height=height, pixel_format=code, **layout).fb_id
        )
        offset = card.call("MAP_DUMB", handle=dumb.handle).offset
        return rows_of(
            mmap.mmap(card.file.fileno(), dumb.size, offset=offset), size, pixel_format, dumb.pitch
        )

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
