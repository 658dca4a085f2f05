"""The errors that users see. They live in the lowest host-side package, so all can raise them."""

from collections.abc import Iterable


class Error(Exception):
    """The base class of every error that picodlp raises, except for an argument of the wrong type.

    Its text says what happened, the likely cause and the next step.

    Attributes:
        name: The error's short name, such as `too-hot`, or an empty string if it has none.
    """

    __module__ = "picodlp"  # a traceback gives the name under which users catch it

    def __init__(self, message: str, name: str = "") -> None:
        super().__init__(message)
        self.name = name


class InputError(Error):
    """A file, argument or value is wrong. Nothing was changed on the hardware."""

    __module__ = "picodlp"


class DeviceError(Error):
    """The hardware or the link failed, or the supervisor refused."""

    __module__ = "picodlp"


def require_between(what: str, value: float | None, least: float, most: float) -> None:
    """Refuse a number that is out of range. None, which means "not given", passes."""
    if value is not None and not least <= value <= most:
        hint = " A share is a fraction, or has a % sign." if most <= 1 else ""
        raise InputError(f"{what} must be {least:g} to {most:g}, not {value:g}.{hint}")


def nearest(word: str, known: Iterable[str]) -> str:
    """A sentence that points from a wrong name to the right one."""
    from difflib import get_close_matches

    spellings = {name.lower(): name for name in known}
    close = get_close_matches(word.lower()[:100], spellings, n=1, cutoff=0.5)
    if close:
        return f"Did you mean {spellings[close[0]]}?"
    return f"Use one of: {', '.join(spellings.values())}."


def choose(word: str, known: Iterable[str], what: str) -> str:
    """The known name that `word` spells in any letter case."""
    names = list(known)
    for name in names:
        if name.lower() == str(word).strip().lower():
            return name
    refuse_if_lacking(str(word), names, what)
    raise InputError(f"There is no {what} {word!r}. {nearest(str(word), names)}")


def refuse_if_lacking(word: str, supported: list[str], what: str) -> None:
    """A real part that we cannot drive needs no spelling hint."""
    from .lacking import is_lacking

    if is_lacking(word, supported, what):
        raise InputError(
            f"The {what} {word!r} is not supported. picodlp supports: {', '.join(supported)}."
        )
