"""Addresses to listen on, and secrets."""

import ipaddress
import os
import socket
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from acquisition.errors import UserError
from acquisition.text_files import read_text


@dataclass(frozen=True)
class Address:
    host: str
    port: int

    @classmethod
    def parse(cls, text: str, flag: str) -> "Address":
        """Parse `HOST:PORT`, or a port alone for this machine."""
        try:
            parts = urlsplit(f"//:{text}" if text.isdigit() else f"//{text}")
            if parts.port is not None and not parts.path:
                return cls(parts.hostname or "127.0.0.1", parts.port)
        except ValueError:
            pass
        raise UserError(f"{flag} takes HOST:PORT, such as 127.0.0.1:8000, not {text!r}.")

    @property
    def is_loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"

    @property
    def reachable(self) -> "Address":
        """Where a client on this machine finds a server that listens here."""
        return Address({"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host), self.port)

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def free_port(preferred: int = 0) -> int:
    """Return a free loopback port, which is the preferred one if that is free."""
    try:
        with socket.create_server(("127.0.0.1", preferred)) as probe:
            return int(probe.getsockname()[1])
    except OSError:
        if not preferred:
            raise
        return free_port()


def read_secret(variable: str, file: str | None) -> str | None:
    """Read a secret from the given file, the variable, or the file in `<variable>_FILE`."""
    if file is None and (value := os.environ.get(variable)):
        return value
    file = file or os.environ.get(f"{variable}_FILE")
    if not file:
        return None
    if not Path(file).is_file():
        raise UserError(f"There is no file {file} to read {variable} from.")
    if not (secret := read_text(Path(file)).strip()):
        raise UserError(f"{file} is empty; it should hold the value of {variable}.")
    return secret
