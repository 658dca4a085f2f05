"""Small videos, made as cameras and editors make them, and the frames that a source gives."""

from fractions import Fraction

import av
import numpy as np

from picodlp.frames.fitting import Fitter
from picodlp.frames.opening import open_source

COLORS = np.array([[[200, 40, 40], [40, 200, 40]], [[40, 40, 200], [128, 128, 128]]], np.uint8)


def quarters(width=160, height=90):
    return COLORS[np.arange(height)[:, None] * 2 // height, np.arange(width) * 2 // width]


def frames_of(source, size=(1000, 1000), laps=1, **how):
    """The frames at their own size, and the source's warning."""
    fit = Fitter(size, "none", False).fit
    with open_source(source, **how) as opened:
        frames = [rgb.astype(int) for _ in range(laps) for rgb, _ in opened.exposures(fit)]
    return frames, opened.warning


def write_clip(
    path, frames=10, picture=None, fps=30, times_ms=None, sound=False, rotation=0, **codec
):
    """`codec` sets the encoder's attributes, such as pix_fmt or colorspace."""
    picture = quarters() if picture is None else picture
    options = {"movflags": "faststart"} if str(path).endswith((".mp4", ".mov")) else {}
    with av.open(str(path), "w", options=options) as file:
        stream = file.add_stream("libx264", rate=fps, options={"crf": "10", "preset": "ultrafast"})
        encoder = stream.codec_context
        encoder.height, encoder.width, _ = picture.shape
        encoder.time_base = Fraction(1, 1000) if times_ms else 1 / Fraction(fps)
        for name, value in ({"pix_fmt": "yuv420p", "gop_size": 1} | codec).items():
            setattr(encoder, name, value)
        if rotation:
            stream.set_display_rotation(rotation)
        if sound:
            _add_silence(file)
        rgb = av.VideoFrame.from_ndarray(np.ascontiguousarray(picture), "rgb24")
        for stamp in times_ms or range(frames):
            frame = rgb.reformat(
                format=encoder.pix_fmt,
                dst_colorspace="itu709" if codec.get("colorspace") == 1 else "itu601",
                dst_color_range=codec.get("color_range", 1),
            )
            frame.pts, frame.time_base = stamp, encoder.time_base
            file.mux(stream.encode(frame))
        file.mux(stream.encode())
    return path


def _add_silence(file):
    stream = file.add_stream("aac", rate=8000, layout="mono")
    silence = av.AudioFrame.from_ndarray(np.zeros((1, 16_000), np.float32), "fltp", "mono")
    silence.sample_rate, silence.pts = 8000, 0
    file.mux(stream.encode(silence) + stream.encode())
