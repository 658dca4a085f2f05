"""The controllers' own test patterns, at the sizes that were sent.

TI names each size, but does not draw it. We read a spacing as the gap between two lines, and a
grid's "horizontal" sizes as those of its horizontal lines.
"""

from typing import Any, NamedTuple

import numpy as np

from ..models.controller import Controller, words
from ..models.dlpc34xx import Dlpc34xx
from ..models.dlpc8445 import Dlpc8445


class Stripes(NamedTuple):
    width: int
    gap: int

    def at(self, positions: Any) -> Any:
        return positions % max(self.width + self.gap, 1) < self.width


# Ours, for a controller that is not told sizes. They are in the order of the DLPC3433's command.
_USUAL_SIZES = {
    "horizontal-lines": [1, 15], "vertical-lines": [1, 15], "diagonal-lines": [31, 31],
    "grid": [1, 39, 1, 39], "checkerboard": [16, 9],
}  # fmt: skip
_DLPC34XX = {
    3: "horizontal-lines", 4: "diagonal-lines", 5: "vertical-lines", 6: "grid", 7: "checkerboard",
}  # fmt: skip


def levels(name: str, controller: Controller, size: tuple[int, int]) -> Any:
    """How much of the pattern's colour each pixel has, 0 to 1, as an array that broadcasts."""
    width, height = size
    y, x = np.ogrid[:height, :width]
    sizes = _sent(controller).get(name) or _USUAL_SIZES.get(name, [])
    match name:
        case "horizontal-ramp":
            return x / (width - 1)
        case "vertical-ramp":
            return y / (height - 1)
        case "horizontal-lines":
            return Stripes(*sizes).at(y)
        case "vertical-lines":
            return Stripes(*sizes).at(x)
        case "grid":
            return Stripes(*sizes[:2]).at(y) | Stripes(*sizes[2:]).at(x)
        case "diagonal-lines":
            across, down = sizes[0] + 1, sizes[1] + 1
            return (x * down + y * across) % (across * down) < max(across, down)
        case "checkerboard":
            return (x * sizes[0] // width + y * sizes[1] // height + 1) % 2
    return np.ones_like(x)


def _sent(controller: Controller) -> dict[str, list[int]]:
    """The last pattern command's sizes, by its pattern. A frozen picture may be of another."""
    if isinstance(controller, Dlpc34xx) and (data := controller.settings.get(0x0B)):
        name = _DLPC34XX.get(data[0] & 15, "")
        sizes = words(data[2:]) if name == "checkerboard" else list(data[2:])
        return {name: sizes if name == "grid" else sizes[:2]}
    if isinstance(controller, Dlpc8445):
        data = controller.settings[0xA5]
        first, second, third, fourth = words(data[3:])
        return {
            3: {"horizontal-lines": [first, second]},
            4: {"diagonal-lines": [first, first]},
            5: {"vertical-lines": [1, first]},
            6: {"grid": [first, third, second, fourth]},
            7: {"checkerboard": [first, second]},
        }.get(data[0], {})
    return {}
