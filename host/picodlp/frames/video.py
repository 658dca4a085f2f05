"""Video files and streams, through PyAV."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, Any

import av

from picodlp_boards.errors import InputError

from .pictures import require_size
from .source import Source, Timed
from .video_frame import Converter, VideoFrame

_TEXT_FORMATS = ("tty", "bin", "xbin", "adf", "idf")  # FFmpeg would draw a text file as a video
_MATROSKA_LENGTH = re.compile(r"(\d+):(\d+):([\d.]+)")
_USUAL_FPS = 25
_NETWORK_S = 10
# PyAV 18 refuses a file whose tags are not UTF-8 unless told otherwise. 19 dropped the option.
_ANY_TAGS: dict[str, Any] = {"metadata_errors": "replace"} if av.__version__[:3] == "18." else {}


class Pipe:
    """A stream for FFmpeg to read. PyAV would swallow a Ctrl-C here, so it is raised afterwards."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream
        self._interrupted = False
        if stream.seekable():
            self.seek, self.tell = stream.seek, stream.tell

    def read(self, size: int) -> bytes:
        try:
            return b"" if self._interrupted else self._stream.read1(size)
        except KeyboardInterrupt:
            self._interrupted = True
            return b""

    def raise_interrupt(self) -> None:
        if self._interrupted:
            raise KeyboardInterrupt


class Video(Source):
    def __init__(self, name: str, opened: str | IO[bytes]) -> None:
        super().__init__(name)
        self.repeats = isinstance(opened, str)
        self._opened: Any = opened if self.repeats else Pipe(opened)
        self._container = self._open()
        stream = self._stream()
        self.count = stream.frames or None

    def frames(self) -> Iterator[Timed]:
        if self._container is None:  # not every format can seek, but each can be opened again
            self._container = self._open()
        try:
            yield from self._decode(self._container)
        finally:
            self.close()

    def close(self) -> None:
        if self._container is not None:
            self._container.close()
            self._container = None

    def _open(self) -> Any:
        try:
            return av.open(self._opened, mode="r", timeout=self._timeout(), **_ANY_TAGS)
        except (av.FFmpegError, OSError) as error:
            raise self._unplayable(error.strerror or str(error)) from error

    def _timeout(self) -> float | None:
        return _NETWORK_S if "://" in self.name else None

    def _stream(self) -> Any:
        container = self._container
        stream = container.streams.best("video") if container.streams.video else None
        try:
            is_text = container.format.name in _TEXT_FORMATS
            if stream is None or stream.codec_context is None or is_text:
                raise self._unplayable("it has no video that FFmpeg can decode")
            decoder = stream.codec_context
            require_size(decoder.width or 1, decoder.height or 1, self.name)
        except InputError:
            self.close()
            raise
        return stream

    def _decode(self, container: Any) -> Iterator[Timed]:
        stream, converter = self._stream(), Converter()
        stream.codec_context.thread_type = "AUTO"
        aspect = float(stream.sample_aspect_ratio or 1)
        interval_s = 1 / float(stream.guessed_rate or stream.average_rate or _USUAL_FPS)
        first_s, time_s, length_s, count = None, -interval_s, interval_s, 0
        for frame in self._undamaged(container, stream):
            if frame.time is not None and first_s is None:
                first_s = frame.time
            stamp_s = None if frame.time is None or first_s is None else frame.time - first_s
            time_s = stamp_s if stamp_s is not None and stamp_s >= time_s else time_s + interval_s
            length_s = float((frame.duration or 0) * (frame.time_base or 0)) or interval_s
            count += 1
            yield Timed(VideoFrame(frame, aspect, converter), time_s, length_s)
        self._raise_interrupt()
        if not count:
            raise self._unplayable("no frame of it could be decoded")
        promised_s = _promised_s(container, stream)
        if self.warning or time_s + length_s < promised_s - max(2 * length_s, 0.1):
            self.warning = f"{self.name} is cut short or damaged: it gave {count} frames."

    def _undamaged(self, container: Any, stream: Any) -> Iterator[av.VideoFrame]:
        try:
            for packet in container.demux(stream):
                try:
                    frames = packet.decode()
                except av.FFmpegError as error:
                    self.warning = str(error)
                    continue
                if packet.is_corrupt or any(frame.is_corrupt for frame in frames):
                    self.warning = "corrupt"
                yield from frames
        except av.FFmpegError as error:
            self.warning = str(error)
            with suppress(av.FFmpegError):  # already reported
                yield from stream.decode(None)

    def _raise_interrupt(self) -> None:
        if isinstance(self._opened, Pipe):
            self._opened.raise_interrupt()

    def _unplayable(self, reason: str) -> InputError:
        self._raise_interrupt()
        hint = (
            "" if self.repeats else " Most MP4s cannot be piped: use MKV. Raw frames need --size."
        )
        return InputError(
            f"{self.name} is not a picture or a video that can be played ({reason}). "
            f"Check that it is the right file, and whole.{hint}"
        )


def _promised_s(container: Any, stream: Any) -> float:
    """How long the header says that the video is. The container's length may be the sound's."""
    if stream.duration:
        return float(stream.duration * stream.time_base)
    start_s = float((stream.start_time or 0) * stream.time_base)
    if tag := _MATROSKA_LENGTH.fullmatch(stream.metadata.get("DURATION", "")):
        return int(tag[1]) * 3600 + int(tag[2]) * 60 + float(tag[3]) - start_s
    return (container.duration or 0) / av.time_base - start_s if len(container.streams) == 1 else 0
