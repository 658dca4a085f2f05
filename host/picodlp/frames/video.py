"""Video files and streams, through PyAV."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, Any

import av

from picodlp_boards.errors import InputError

from .file import File
from .hdr import hdr_of, hdr_warning
from .limits import MOST_PIXELS, OutOfMemory, reading, require_size
from .source import Source, Timed
from .video_frame import Converter, VideoFrame

_TEXT_FORMATS = ("tty", "bin", "xbin", "adf", "idf")  # FFmpeg would draw a text file as a video
# The demuxers that read nothing but their own file. Playlists (HLS, DASH, concat) are not here, and
# that of MP4 follows references to other files only when asked to.
_SELF_CONTAINED = (
    "mov,matroska,avi,mpegts,mpeg,mpegvideo,flv,ogg,asf,nut,mxf,dv,ivf,obu,h264,hevc,m4v,gif,apng,"
    "yuv4mpegpipe,mjpeg,mpjpeg,jpeg_pipe,png_pipe,ppm_pipe,pgm_pipe,exr_pipe,hdr_pipe,dpx_pipe,"
    "mp3,wav,flac,aac,aiff"
)
_CONFINED = {"format_whitelist": _SELF_CONTAINED, "protocol_whitelist": "none"}
_STILL_BRANDS = ("heic", "heix", "mif1", "avif")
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
    def __init__(
        self, name: str, origin: str | File | IO[bytes], demuxer: str | None = None
    ) -> None:
        """Given a `File`, FFmpeg can open nothing else. A URL or a pipe may be a playlist."""
        super().__init__(name)
        self.repeats = isinstance(origin, str | File)
        self._origin, self._demuxer = origin, demuxer
        self._file_stream: IO[bytes] | None = None
        self._pipe: Pipe | None = None
        self._is_damaged = False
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
        if self._file_stream:
            self._file_stream.close()

    def _open(self) -> Any:
        origin, options = self._origin, {}
        if isinstance(origin, File):
            with reading(self.name):
                self._file_stream = origin = origin.open()
            options = _CONFINED
        if not isinstance(origin, str):
            self._pipe = Pipe(origin)
        opened: Any = self._pipe or origin
        timeout_s = _NETWORK_S if isinstance(origin, str) and "://" in origin else None
        try:
            return av.open(
                opened,
                "r",
                self._demuxer,
                container_options=options,
                timeout=timeout_s,
                **_ANY_TAGS,
            )
        except (av.FFmpegError, OSError, MemoryError) as error:
            if self._file_stream:
                self._file_stream.close()
            if isinstance(error, MemoryError):
                raise OutOfMemory(self.name) from None
            raise self._unplayable(error.strerror or str(error)) from error

    def _stream(self) -> Any:
        container = self._container
        moving = [each for each in container.streams.video if not _is_cover_art(each)]
        best = container.streams.best("video") if moving else None
        stream = next(iter(moving), None) if best is None or _is_cover_art(best) else best
        try:
            if not moving and container.streams.audio:
                raise InputError(f"{self.name} is a sound file, with no video. Give a video.")
            if len(moving) > 1 and container.metadata.get("major_brand") in _STILL_BRANDS:
                raise InputError(
                    f"{self.name} is a picture in several parts, and FFmpeg would show only one. "
                    "Save it as PNG or JPEG."
                )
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
        stream.codec_context.options = {"max_pixels": str(MOST_PIXELS)}  # the size may change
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
            if hdr := hdr_of(frame.color_primaries, frame.color_trc):
                self.warning = hdr_warning(self.name)
            yield Timed(VideoFrame(frame, aspect, hdr, converter), time_s, length_s)
        self._raise_interrupt()
        if not count:
            raise self._unplayable("no frame of it could be decoded")
        promised_s = _promised_s(container, stream)
        if self._is_damaged or time_s + length_s < promised_s - max(2 * length_s, 0.1):
            self.warning = self.cut_short(count)

    def _undamaged(self, container: Any, stream: Any) -> Iterator[av.VideoFrame]:
        try:
            for packet in container.demux(stream):
                try:
                    frames = packet.decode()
                except av.FFmpegError as error:
                    self._note_damage(error)
                    continue
                if packet.is_corrupt or any(frame.is_corrupt for frame in frames):
                    self._note_damage()
                yield from frames
        except av.FFmpegError as error:
            if container.format.name != "mpjpeg":  # which takes its last boundary for an error
                self._note_damage(error)
            with suppress(av.FFmpegError):  # already reported
                yield from stream.decode(None)

    def _note_damage(self, error: Exception | None = None) -> None:
        if isinstance(error, MemoryError):
            raise OutOfMemory(self.name) from None
        self._is_damaged = True
        self.warning = f"{self.name} is damaged, so frames may be missing."

    def _raise_interrupt(self) -> None:
        if self._pipe:
            self._pipe.raise_interrupt()

    def _unplayable(self, reason: str) -> InputError:
        self._raise_interrupt()
        hint = (
            "" if self.repeats else " Most MP4s cannot be piped: use MKV. Raw frames need --size."
        )
        if isinstance(self._origin, File):
            hint = " A playlist, or any file that refers to others, is not opened here."
        return InputError(
            f"{self.name} is not a picture or a video that can be played ({reason}). "
            f"Check that it is the right file, and whole.{hint}"
        )


def _is_cover_art(stream: Any) -> bool:
    return bool(stream.disposition & av.stream.Disposition.attached_pic)


def _promised_s(container: Any, stream: Any) -> float:
    """How long the header says that the video is. The container's length may be the sound's."""
    if stream.duration:
        return float(stream.duration * stream.time_base)
    start_s = float((stream.start_time or 0) * stream.time_base)
    if tag := _MATROSKA_LENGTH.fullmatch(stream.metadata.get("DURATION", "")):
        return int(tag[1]) * 3600 + int(tag[2]) * 60 + float(tag[3]) - start_s
    return (container.duration or 0) / av.time_base - start_s if len(container.streams) == 1 else 0
