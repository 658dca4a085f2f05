"""TIFF files: one picture or a stack of pages, without their thumbnails.

tifffile finds the pages. Grey and RGB pages are read as samples of their own type. Pillow decodes
the other colour models and the picture compressions: palettes, CMYK, JPEG and fax.
"""

import logging
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, partial
from itertools import islice
from typing import Any

import tifffile
from PIL import Image, UnidentifiedImageError

from picodlp_boards.errors import InputError

from .file import File
from .kinds import RAW, cannot_play
from .limits import reading, require_memory, require_size
from .reducing import reducible
from .source import Source, Timed
from .stored import Raster, Size, Stored, array_raster, image_raster, stream_raster
from .tiff_samples import Scale, as_pixels, scale_of
from .tiff_segments import OF_BYTES, has_plain_segments, segment_raster

MOST_PAGES = 50_000
_GREY_OR_RGB = (0, 1, 2)  # photometric interpretations
_RAW = (32803, 34892)  # a sensor's mosaic, and DNG's linear raw
_FAX_AND_JPEG = (2, 3, 4, 6, 7)  # compressions
_REVERSE = {6: 8, 8: 6}  # of an orientation; each other one undoes itself

# It logs the damage that we report ourselves, and Python would print a log that has no handler.
logging.getLogger("tifffile").addHandler(logging.NullHandler())


class TiffFile(Source):
    def __init__(self, file: File) -> None:
        super().__init__(file.name)
        self._file = file
        with reading(self.name):
            reader = _Reader(file)
            self.size, self.count = _size_of(reader.pages[0]), len(reader.pages)
        self.is_still = self.count == 1
        self.warning = self.cut_short(self.count) if reader.is_cut_short else None

    def frames(self) -> Iterator[Timed]:
        with reading(self.name):
            reader = _Reader(self._file)
            pictures = [reader.stored(page) for page in reader.pages]
        if reader.scale and reader.scale.clips and not self.warning:
            self.warning = f"{self.name} has values under zero, which were shown as black."
        return (Timed(reducible(picture)) for picture in pictures)


class _Reader:
    def __init__(self, file: File) -> None:
        self.name, self._file, self._stream = file.name, file, file.open_for(self)
        self._fallback: Image.Image | None = None
        self.is_cut_short = False
        # Its series, which we never ask for, are all that could lead it to another file.
        tiff = tifffile.TiffFile(self._stream, is_scanimage=False, is_lsm=False, is_ndpi=False)
        self.pages = self._pictures_in(tiff)

    def stored(self, page: Any) -> Stored:
        decode = partial(self._decode, page, self.scale if _needs_scale(page) else None)
        return Stored(self.name, _size_of(page), decode, _orientation_of(page))

    @cached_property
    def scale(self) -> Scale | None:
        """One for all pages, so that a dark page stays dark."""
        rasters = (self._samples(page) for page in self.pages if _needs_scale(page))
        return scale_of(band for raster in rasters if raster for band in raster.bands())

    def _pictures_in(self, tiff: Any) -> list[Any]:
        every = list(islice(tiff.pages, MOST_PAGES + 1))
        if len(every) > MOST_PAGES:
            raise InputError(f"{self.name} has over {MOST_PAGES} pages. Split it.")
        # If there is only a thumbnail, the picture itself hangs below it.
        pages = _full(every) or _full(list(every[0].pages or ()) if every else []) or every
        for page in pages:
            if page.photometric in _RAW or tiff.is_dng:
                raise cannot_play(self.name, *RAW)
            if page.imagedepth > 1:
                raise cannot_play(self.name, "a TIFF volume", "Save it with a page for each slice.")
            require_size(*_size_of(page), self.name)
        whole = [page for page in pages if _end_of(page) <= tiff.filehandle.size]
        if not whole:
            raise EOFError("it has no whole page")
        tiff.filehandle.seek(tiff.pages.next_page_offset)
        promises_more = any(tiff.filehandle.read(tiff.tiff.offsetsize))
        promises_more |= (tiff.imagej_metadata or {}).get("images", 0) > len(every)
        self.is_cut_short = promises_more or len(whole) < len(pages)
        return whole

    def _decode(self, page: Any, scale: Scale | None, _: Size) -> Raster:
        raster = self._samples(page)
        if raster is None:
            return _as_stored(image_raster(self._with_pillow(page), self.name), page)
        return raster.mapped(lambda samples: as_pixels(samples, page, scale))

    def _samples(self, page: Any) -> Raster | None:
        """The rows as height × width × samples, or None if the page is for Pillow."""
        if page.photometric not in _GREY_OR_RGB or page.dtype is None:
            return None
        stream, (planes, _, height, width, interleaved) = self._stream, page.shaped
        if page.is_final and planes == 1 and page.bitspersample == 8 * page.dtype.itemsize:
            dtype = page.dtype.newbyteorder(page.parent.byteorder)
            shape = height, width, interleaved
            return stream_raster(stream, page.dataoffsets[0], shape, dtype, self.name)
        if has_plain_segments(page):
            return segment_raster(stream, page, self.name)
        if page.compression not in tifffile.TIFF.DECOMPRESSORS:
            return None
        require_memory(page.nbytes, self.name)
        try:
            samples = page.asarray(squeeze=False, maxworkers=1)
        except (NotImplementedError, ImportError):  # it wants its optional package
            return None
        return array_raster(samples[:, 0].transpose(1, 2, 0, 3).reshape(height, width, -1))

    def _with_pillow(self, page: Any) -> Image.Image:
        is_main_page = len(page.treeindex) == 1
        if is_main_page and page.compression in (*OF_BYTES, *_FAX_AND_JPEG):
            with suppress(UnidentifiedImageError, SyntaxError):  # a layout that it does not know
                if self._fallback is None:
                    self._fallback = Image.open(self._file.open_for(self), formats=["TIFF"])
                self._fallback.seek(page.index)
                return self._fallback
        model, compression = (getattr(v, "name", v) for v in (page.photometric, page.compression))
        raise InputError(
            f"{self.name} is a kind of TIFF that picodlp cannot decode ({page.bitspersample}-bit "
            f"{model}, compression {compression}). Save it as grey or RGB, with LZW or Deflate."
        )


def _full(pages: list[Any]) -> list[Any]:
    return [page for page in pages if not (page.is_reduced or page.is_mask)]


def _needs_scale(page: Any) -> bool:
    kind = getattr(page.dtype, "kind", "")
    return kind == "i" or (kind == "u" and page.bitspersample > 16)


def _size_of(page: Any) -> Size:
    return page.imagewidth, page.imagelength


def _orientation_of(page: Any) -> int:
    return int(page.tags.valueof("Orientation", 1))


def _end_of(page: Any) -> int:
    return max(map(sum, zip(page.dataoffsets, page.databytecounts, strict=False)), default=0)


def _as_stored(upright: Raster, page: Any) -> Raster:
    """Pillow turns a page upright as it decodes it, and `Stored` would turn it again."""
    orientation = _orientation_of(page)
    if orientation == 1:
        return upright
    turned = Stored("", upright.size, lambda _: upright, _REVERSE.get(orientation, orientation))
    return array_raster(turned.whole())
