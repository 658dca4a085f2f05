"""The pytest fixture `sim_projector`, which installing picodlp provides."""

from collections.abc import Generator, Iterator

import pytest

from .projector.connecting import connect
from .projector.projector import Projector

_REPORTED = pytest.StashKey[bool]()


@pytest.fixture
def sim_projector(request: pytest.FixtureRequest) -> Iterator[Projector]:
    """A simulated projector, off. The test fails if its run breaks a data sheet rule.

    The board is PICODLP_BOARD, or ref-dlp3010, or one given with
    `@pytest.mark.parametrize("sim_projector", ["my-board.toml"], indirect=True)`.
    """
    with connect(board=getattr(request, "param", None), sim=True) as projector:
        yield projector
    if not request.node.stash.get(_REPORTED, False):
        _judge(request.node, projector)  # the way down may have broken one


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item: pytest.Item) -> Generator[None, None, None]:
    """Judging here as well as at teardown makes it a failed test, not a passed one's error."""
    yield
    projector = getattr(item, "funcargs", {}).get("sim_projector")
    if isinstance(projector, Projector):
        _judge(item, projector)


def _judge(item: pytest.Item, projector: Projector) -> None:
    projector.sim.settle()
    if broken := projector.sim.violations():
        item.stash[_REPORTED] = True
        lines = "".join(f"\n  {verdict}" for verdict in broken)
        pytest.fail(f"The simulated DMD was driven outside its data sheet:{lines}", pytrace=False)
