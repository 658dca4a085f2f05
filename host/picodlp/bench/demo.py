"""The main job on the simulator: power up, play, pull the plug, and judge the trace."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from picodlp_boards.errors import InputError
from picodlp_boards.text import writing
from picodlp_tools import rules
from picodlp_tools.milestones import Milestones, milestones
from picodlp_tools.plots import plot_report

from ..frames.report import Flip, PlayReport
from ..frames.source import Source, Timed
from ..projector.connecting import connect

_FPS = 30
_ON_THE_WAY_DOWN_S = 0.1


@dataclass(frozen=True)
class Demo:
    board: str
    played: PlayReport
    when: Milestones
    verdicts: list[rules.Verdict]


class Animation(Source):
    """Rings of colour, spreading from the name."""

    count = 60

    def frames(self) -> Iterator[Timed]:
        y, x = np.ogrid[-180:180, -320:320]
        radius = np.hypot(x, y).astype(np.float32)[..., None]
        glow, hues = np.exp(-radius / 260), np.array([0, 2.1, 4.2], np.float32)
        font = ImageFont.load_default(84)
        for n in range(self.count):
            waves = 0.5 + 0.5 * np.sin(radius / 22 - n / 4 + hues)
            image = Image.fromarray((255 * waves * glow).astype(np.uint8))
            ImageDraw.Draw(image).text(
                (320, 176), "picodlp", "white", font, "mm", stroke_width=4, stroke_fill="black"
            )
            yield Timed(image, n / _FPS, 1 / _FPS)


def run_demo(source: Source, board: str, out: Path, on_frame: Callable[[], None]) -> Demo:
    with connect(board=board, sim=True) as projector:
        sim = projector.sim
        if sim.board.power.kind == "external":
            raise InputError(
                f"{sim.board.name} switches its own rails, so the demo has no power sequence to "
                "show. Try --board bench-rails."
            )
        shots = []

        def watch(flip: Flip) -> None:
            on_frame()
            if flip.index == (source.count or 0) // 2:
                shots.append(sim.snapshot())

        played = projector.play(source, every_frame=True, on_flip=watch)
        shots.append(sim.snapshot())
        sim.inject("power-loss")
        sim.advance(_ON_THE_WAY_DOWN_S)
    trace, dmd = sim.trace(), sim.board.limits
    demo = Demo(sim.board.name, played, milestones(trace, dmd), rules.judge(trace, dmd))
    with writing(out):
        out.mkdir(parents=True, exist_ok=True)
    trace.write_csv(out / "trace.csv")
    plot_report(out / "report.png", trace, dmd, demo.when, demo.verdicts, max(shots, key=np.std))
    return demo
