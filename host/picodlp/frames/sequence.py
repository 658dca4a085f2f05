"""Pictures that a script hands over: one by itself, or any iterable of them."""

from collections.abc import Iterable, Iterator, Sized

from .picture_files import as_frame
from .pictures import Picture
from .source import Source, Timed


class Pictures(Source):
    def __init__(self, name: str, pictures: Iterable[Picture], is_still: bool = False) -> None:
        super().__init__(name)
        self._pictures = pictures
        self.count = len(pictures) if isinstance(pictures, Sized) else None
        self.repeats = not isinstance(pictures, Iterator)
        self.is_still = is_still

    def frames(self) -> Iterator[Timed]:
        return (Timed(as_frame(picture)) for picture in self._pictures)
