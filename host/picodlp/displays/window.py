"""A full-screen window on one monitor of a desktop: Linux, macOS or Windows."""

import statistics
from collections import deque
from itertools import pairwise

from picodlp_boards.errors import DeviceError

from .base import Display, in_memory
from .desktop import Monitor, Renderer, SdlWindow, Texture, choose_monitor, monitors, pygame
from .pixels import BGR888

Size = tuple[int, int]

# Ours.
_PREVIEW_SHARE = 0.8  # of the monitor, which leaves room for a title bar and a dock
_LISTEN_S = 0.05  # how often a sleep looks for Esc
_TIMED_FLIPS = 20
# SDL gives a monitor's rate in whole hertz. Its own stand-in for vsync runs at 62.5 Hz for 60.
_RATE_TOLERANCE = 0.02


class Window(Display):
    def __init__(self, number: int | None, size: Size, refresh_hz: float, simulated: bool) -> None:
        super().__init__(in_memory(size, BGR888), BGR888, 1 / refresh_hz)
        self._flips_s: deque[float] = deque(maxlen=_TIMED_FLIPS)
        self._has_vsync = True
        self._is_scaled = False
        try:
            self._open(number, simulated)
        except BaseException as error:
            pygame.display.quit()
            if isinstance(error, RuntimeError):  # each of pygame's errors is one
                raise DeviceError(f"Cannot open a window: {error}. Check the desktop.") from error
            raise

    def sleep(self, seconds: float) -> None:
        end_s = self.now() + seconds
        self._listen()
        while (left_s := end_s - self.now()) > 0:
            super().sleep(min(left_s, _LISTEN_S))
            self._listen()

    def close(self) -> None:
        del self._texture, self._renderer  # SDL must free these before their window
        self._window.destroy()
        pygame.display.quit()

    def _open(self, number: int | None, simulated: bool) -> None:
        found = monitors()
        fitting = [monitor for monitor in found if monitor.size == self.size]
        self._is_preview = simulated and number is None and len(fitting) != 1
        monitor = found[0] if self._is_preview else choose_monitor(found, number, self.size)
        if monitor.refresh_hz and abs(monitor.refresh_hz - 1 / self.period_s) > 1:
            self.period_s = 1 / monitor.refresh_hz  # otherwise the board's figure is more precise
        self._window = self._preview_on(monitor) if self._is_preview else self._cover(monitor)
        pygame.display.set_allow_screensaver(False)
        pygame.mouse.set_visible(self._is_preview)
        try:
            self._renderer = Renderer(self._window, accelerated=1, vsync=True)
        except RuntimeError:
            self._renderer = Renderer(self._window, accelerated=0)
            self._lose_vsync("the desktop has no graphics acceleration")
        # A nearest-pixel filter adds no grey levels, but a shrunken preview reads better smoothed.
        self._texture = Texture(
            self._renderer, self.size, streaming=True, scale_quality=int(self._is_preview)
        )
        self._upload(0)
        self._try_vsync()
        self._check_scale()

    def _cover(self, monitor: Monitor) -> SdlWindow:
        return SdlWindow(
            "picodlp",
            monitor.size,
            (pygame.WINDOWPOS_CENTERED | monitor.number,) * 2,
            fullscreen_desktop=True,
            borderless=True,
            allow_high_dpi=True,  # so that the viewport tells the real pixels
        )

    def _preview_on(self, monitor: Monitor) -> SdlWindow:
        size = min(self.size, _within(self.size, monitor.size, _PREVIEW_SHARE))
        return SdlWindow("picodlp (simulated)", size, resizable=True)

    def _present(self, index: int) -> float:
        self._upload(index)
        time_s = None if self._has_vsync else super()._present(index)
        self._paint()
        time_s = time_s or self.now()
        self._flips_s.append(time_s)
        if self._has_vsync and self._flip_rate_hz() * self.period_s > 1.5:
            self._lose_vsync("flips have stopped waiting for it, as when a window is hidden")
        self._check_scale()
        self._listen()
        return time_s

    def _upload(self, index: int) -> None:
        self._texture.update(pygame.image.frombuffer(self._buffers[index].data, self.size, "RGB"))

    def _paint(self) -> None:
        viewport = self._renderer.get_viewport()
        area = pygame.Rect((0, 0), _within(self.size, viewport.size))
        area.center = viewport.center
        self._renderer.draw_color = (0, 0, 0, 255)
        self._renderer.clear()
        self._texture.draw(dstrect=area)
        self._renderer.present()

    def _listen(self) -> None:
        for event in pygame.event.get():
            is_escape = event.type == pygame.KEYDOWN and event.key == pygame.K_ESCAPE
            if is_escape or event.type in (pygame.QUIT, pygame.WINDOWCLOSE):
                raise KeyboardInterrupt
            if event.type == pygame.WINDOWEXPOSED:
                self._paint()

    def _try_vsync(self) -> None:
        """A driver may accept the request for vsync and ignore it, so black flips are timed."""
        for _ in range(_TIMED_FLIPS if self._has_vsync else 1):
            self._paint()
            self._flips_s.append(self.now())
            self._listen()
        rate_hz = self._flip_rate_hz()
        if self._has_vsync and abs(rate_hz * self.period_s - 1) > _RATE_TOLERANCE:
            self._lose_vsync(f"the window flips {rate_hz:.1f} times a second")

    def _flip_rate_hz(self) -> float:
        """The mean evens out jitter. It leaves out missed refreshes, unless most flips miss one."""
        gaps_s = [later - earlier for earlier, later in pairwise(self._flips_s)] or [0]
        usual_s = statistics.median_low(gaps_s)
        steady_s = [gap_s for gap_s in gaps_s if abs(gap_s - usual_s) <= usual_s / 3]
        return 1 / max(statistics.fmean(steady_s), 1e-6)

    def _lose_vsync(self, evidence: str) -> None:
        self._has_vsync = False
        if not self._is_preview:
            self._warn(
                f"Vsync does not hold on this {1 / self.period_s:.4g} Hz monitor: {evidence}. "
                "Frames are timed by the clock instead, so some may tear or be lost. Turn vsync on "
                "in the graphics driver, or use --display kms with no desktop."
            )

    def _check_scale(self) -> None:
        pixels = self._renderer.get_viewport().size
        if not (self._is_preview or self._is_scaled) and {pixels, self._window.size} != {self.size}:
            self._is_scaled = True
            width, height = self._window.size if pixels == self.size else pixels
            self._warn(
                f"The window is {width}x{height} on this desktop, so pictures are scaled and may "
                "not arrive pixel for pixel. In the display settings, set the projector to "
                f"{self.size[0]}x{self.size[1]} and its scale to 100 %."
            )


def _within(size: Size, room: Size, share: float = 1) -> Size:
    """The largest size of the same shape that fits in this share of the room."""
    scale = share * min(room[0] / size[0], room[1] / size[1])
    return round(size[0] * scale), round(size[1] * scale)
