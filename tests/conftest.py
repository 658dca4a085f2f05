import signal
import tempfile

import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("support")
pytest_plugins = ["pytester"]

# A shell's background job ignores Ctrl-C, and the commands under test would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[*HealthCheck]
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def apart_from_this_machine(monkeypatch, tmp_path):
    """No test finds the user's own server, board or Pico, or writes in the checkout."""
    for name in ("PICODLP_BOARD", "PICODLP_CONNECT", "NOTIFY_SOCKET"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr("picodlp.links.unix.SERVICE_SOCKET", tmp_path / "no-service")
    monkeypatch.setattr("serial.tools.list_ports.comports", list)
    monkeypatch.chdir(tmp_path)
    with tempfile.TemporaryDirectory() as short:  # a socket's path has only 108 bytes
        monkeypatch.setenv("XDG_RUNTIME_DIR", short)
        yield
