"""Pattern mode on a light-control part: each refresh lights its frame once, for an exact time.

The commands and their order are those of TI's samples for the DLPC3470 and DLPC3478.
"""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from numbers import Real
from typing import TYPE_CHECKING

from picodlp_boards.errors import InputError, choose
from picodlp_firmware.leds import COLORS
from picodlp_hal.tables import LIGHT_CONTROL

from ..links.calls import Fields
from .remote_supervisor import RemoteSupervisor
from .stage import Stage

if TYPE_CHECKING:
    from ..frames.pictures import Rgb

_SEQUENCES = {1: "one_bit_mono", 8: "eight_bit_mono"}
_TRIGGERS = ("trigger_out_1", "trigger_out_2")
_CODEC_NOISE = 64  # ours: a compressed video's black and white are this far off at most


class PatternMode:
    def __init__(
        self, hello: Fields, supervisor: RemoteSupervisor, stage: Stage, send: Callable[..., Fields]
    ) -> None:
        self._hello = hello
        self._supervisor = supervisor
        self._stage = stage
        self._send = send
        self._pattern: Fields | None = None  # the controller's settings, inside the block
        self._undo: list[tuple[str, Fields]] = []
        self._has_warned = False

    @contextmanager
    def streaming(self, exposure_us: float, bits: int, color: str) -> Iterator[None]:
        pattern = self._plan(exposure_us, bits, color)
        stage = self._stage
        self._show_black()  # whatever was up must not become the first pattern
        self._pattern, self._has_warned = pattern, False
        stage.display.reshape = lambda rgb: self._same_in_any_order(rgb, bits)
        stage.on_video = self._start  # as after `off`, or after a test pattern
        try:
            self._start()
            yield
        finally:
            self.leave()

    def leave(self) -> None:
        """Return to video. A projector that has stopped was returned to it by its firmware."""
        if self._pattern is None:
            return
        stage, undo = self._stage, self._undo
        self._pattern, self._undo = None, []
        stage.display.reshape, stage.on_video = None, lambda: None
        if self._supervisor.running() is None:
            return
        try:
            stage.black_out()  # or the last pattern would shine in white, and without a pause
        finally:
            if self._send("read_source_select")["source"] == "external_pattern":
                self._send("write_source_select", source="external_video")
            for name, fields in undo:
                self._send(name, **fields)

    def _plan(self, exposure_us: float, bits: int, color: str) -> Fields:
        """The pattern's settings. Only the controller knows which exposures its firmware has."""
        self._require_possible()
        color = choose(color, COLORS, "LED colour")
        if bits not in tuple(_SEQUENCES):
            raise InputError(f"A pattern has 1 bit or 8 bits, not {bits!r}.")
        if not (isinstance(exposure_us, Real) and exposure_us >= 1 and exposure_us % 1 == 0):
            raise InputError(f"Give the exposure as a whole number of µs, not {exposure_us!r}.")
        exposure_us = int(exposure_us)
        self._require_within_frame(exposure_us, 0)
        if self._hello["power"] != "external":  # such a controller answers only once it is on
            self._show_black()
        sequence = {"sequence_type": _SEQUENCES[bits]}
        asked = {"pattern_mode": "external", "exposure_time_us": exposure_us} | sequence
        answer = self._send("read_validate_exposure_time", **asked)
        if not answer["exposure_time_supported"]:
            raise InputError(
                f"The {self._hello['controller']} does not support an exposure of {exposure_us} µs "
                f"for {bits}-bit patterns. Its firmware sets the range. TI's tables give about "
                f"{200 if bits == 1 else 1700} to 7600 µs.",
                "unsupported",
            )
        before_us, after_us = (answer[f"{at}_exposure_dark_time_us"] for at in ("pre", "post"))
        self._require_within_frame(exposure_us, before_us + after_us)
        return {
            **sequence,
            **{led: led == color for led in COLORS},
            "number_of_patterns": 1,
            "illumination_time_us": exposure_us,
            "pre_illumination_dark_time_us": before_us,
            "post_illumination_dark_time_us": after_us,
        }

    def _require_possible(self) -> None:
        if self._pattern is not None:
            raise InputError("The projector is already in pattern mode. Leave that block first.")
        if (part := self._hello["controller"]) not in LIGHT_CONTROL:
            raise InputError(
                f"The {part} has no pattern mode: only the {' and '.join(LIGHT_CONTROL)} have. To "
                "show a picture for a whole number of refreshes, use `expose`.",
                "unsupported",
            )
        if self._hello["video"]["input"] == "dpi":
            raise InputError(
                "Pattern mode needs all 24 bits of a pixel, and DPI carries 18. Use HDMI.",
                "unsupported",
            )

    def _require_within_frame(self, exposure_us: int, dark_us: int) -> None:
        refresh_hz = self._stage.refresh_hz
        if exposure_us + dark_us > 1e6 / refresh_hz:
            dark = f", with the {dark_us} µs of dark that it needs," if dark_us else ""
            raise InputError(
                f"An exposure of {exposure_us} µs{dark} does not fit in a frame, which lasts "
                f"{int(1e6 / refresh_hz)} µs at {refresh_hz:.4g} Hz. Give a shorter one."
            )

    def _show_black(self) -> None:
        from ..displays.base import BLACK

        self._stage.display.draw(BLACK)
        self._stage.light()
        self._stage.flip()

    def _start(self) -> None:
        assert self._pattern
        self._undo = self._undo or self._how_it_stands()
        self._send("write_led_output_control_method", method="manual")
        for trigger in _TRIGGERS:
            on = {"enable": True, "invert": False, "delay_us": 0}
            self._send("write_trigger_out_configuration", trigger=trigger, **on)
        self._send("write_pattern_configuration", **self._pattern)
        self._send("write_source_select", source="external_pattern")

    def _how_it_stands(self) -> list[tuple[str, Fields]]:
        """The writes that put back what `_start` changes."""
        rows: list[tuple[str, Fields]] = [("led_output_control_method", {})]
        rows += [("trigger_out_configuration", {"trigger": trigger}) for trigger in _TRIGGERS]
        return [(f"write_{row}", key | self._send(f"read_{row}", **key)) for row, key in rows]

    def _same_in_any_order(self, rgb: "Rgb", bits: int) -> "Rgb":
        """Which bits of a pixel the controller takes is not published, so all must agree."""
        import numpy as np

        red, green, blue = (rgb[..., n] for n in range(3))
        level = brightest = np.maximum(np.maximum(red, green), blue)
        if bits == 1:
            level = (brightest >> 7) * np.uint8(255)
        if not self._has_warned and rgb.size:
            dimmest = np.minimum(np.minimum(red, green), blue)
            off_by = np.maximum(level, brightest) - np.minimum(level, dimmest)
            if off_by.max() > _CODEC_NOISE:
                self._has_warned = True
                kind = "black and white" if bits == 1 else "grey"
                text = (
                    f"A frame was changed, because {bits}-bit patterns can only be {kind}. Each "
                    "pixel was judged by its brightest colour."
                )
                warnings.warn(text, RuntimeWarning, stacklevel=2)
        return np.repeat(level[..., None], 3, axis=2)
