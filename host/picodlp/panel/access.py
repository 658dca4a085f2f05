"""Who may use the panel: only a request with its token, for its own host, from its own page."""

import ipaddress
import secrets
import socket
from collections.abc import Mapping
from urllib.parse import urlsplit

# The page loads only its own files, and no other site may frame it or embed what it serves.
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' blob:; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class Access:
    """The token is the first part of every path. A cookie would go to this host's other ports."""

    def __init__(self, host: str, listener: socket.socket) -> None:
        """`host` is what the user asked to listen on."""
        address, port = listener.getsockname()[:2]
        bound, own_name = ipaddress.ip_address(address), socket.gethostname().lower()
        self.token = secrets.token_urlsafe(16)
        self.is_loopback = bound.is_loopback
        self._names = {"localhost", host.lower()}
        if not self.is_loopback:
            self._names |= {own_name, f"{own_name.partition('.')[0]}.local"}
        shown = own_name if bound.is_unspecified else f"[{host}]" if ":" in host else host
        self.address = f"http://{shown}:{port}/{self.token}/"

    def refusal(self, path: str, headers: Mapping[str, str]) -> str | None:
        """Why a request is refused, if it is."""
        host, token = headers.get("Host", ""), path.removeprefix("/").partition("/")[0]
        if not self._is_ours(host):
            return "The panel does not answer to this host name. Use the address that it printed."
        if headers.get("Origin", f"http://{host}") != f"http://{host}":
            return "The panel takes requests only from its own page."
        if not (token.isascii() and secrets.compare_digest(token, self.token)):
            return (
                "The token is missing or wrong. Use the whole address that `picodlp panel` "
                "printed. It changes each time that the panel starts."
            )
        return None

    def _is_ours(self, host: str) -> bool:
        """A stranger can point a name of theirs at us (DNS rebinding), but not a number.

        The port is not checked, since `ssh -L` may change it.
        """
        try:
            name = urlsplit(f"//{host}").hostname or ""
            if name in self._names:
                return True
            return ipaddress.ip_address(name).is_loopback or not self.is_loopback
        except ValueError:
            return False
