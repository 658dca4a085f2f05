"""The chart that `picodlp focus` shows. It is only black and white, and is never scaled."""

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from .pictures import Rgb


def focus_chart(size: tuple[int, int]) -> Rgb:
    width, height = size
    unit = height // 18
    image = Image.new("1", size)
    draw = ImageDraw.Draw(image)
    right, bottom, x, y = width - 1, height - 1, width // 2, height // 2

    draw.rectangle((0, 0, right, bottom), outline=1)  # a missing side means a cropped picture
    for radius in (unit, 3 * unit):
        draw.ellipse((x - radius, y - radius, x + radius, y + radius), outline=1)
    draw.line((x - 4 * unit, y, x + 4 * unit, y), 1)
    draw.line((x, y - 4 * unit, x, y + 4 * unit), 1)
    near = unit // 2
    for left in (near, right - near - 3 * unit):
        for top in (near, bottom - near - 3 * unit):
            _gratings(draw, left, top, 3 * unit)
    for left in (x - 8 * unit, x + 5 * unit):
        _gratings(draw, left, y - 3 * unit // 2, 3 * unit)

    large, small = ImageFont.load_default(1.2 * unit), ImageFont.load_default(0.8 * unit)
    draw.regular_polygon((x, round(1.3 * unit), unit), 3, fill=1)
    draw.text((x, 2.2 * unit), "THIS WAY UP", 1, large, "mt")
    draw.text((near, y), "LEFT", 1, large, "lm")
    draw.text((right - near, y), "RIGHT", 1, large, "rm")
    draw.text((x, bottom - near), "BOTTOM", 1, large, "mb")
    draw.text((x, y + 5 * unit), f"{width} x {height}", 1, small, "mt")
    return np.asarray(image.convert("RGB"))


def _gratings(draw: ImageDraw.ImageDraw, left: int, top: int, side: int) -> None:
    """A square of upright and level lines: one pixel wide above, and two pixels wide below."""
    half = side // 2
    for row, thickness in enumerate((1, 2)):
        upper = top + row * (half + 2)
        for at in range(0, half - 2, 2 * thickness):
            last = at + thickness - 1
            draw.rectangle((left + at, upper, left + last, upper + half - 3), 1)
            draw.rectangle((left + half + 2, upper + at, left + side - 1, upper + last), 1)
