"""The hosts of `--peer`. liblsl looks each name up once, and drops it silently if that fails."""

import logging
import socket
from collections.abc import Sequence

from acquisition.errors import listing

logger = logging.getLogger(__name__)


def addresses_of(host: str) -> frozenset[str]:
    try:
        found = socket.getaddrinfo(host, None, socket.AF_INET, socket.SOCK_DGRAM)
    except (OSError, UnicodeError):
        return frozenset()
    return frozenset(str(entry[4][0]) for entry in found)


class Peers:
    """Looks the hosts up again and again, and logs those that have no address."""

    def __init__(self, hosts: Sequence[str] = ()) -> None:
        self.hosts = tuple(hosts)
        self._addresses: dict[str, frozenset[str]] = {}

    @property
    def problem(self) -> str:
        unknown = [host for host, found in self._addresses.copy().items() if not found]
        if not unknown:
            return ""
        return (
            f"No address was found for --peer {listing(unknown)}; it is tried again. Check the "
            "name, or give the IP address."
        )

    def look_up(self) -> bool:
        """Returns whether there is an address that was not there the time before."""
        before, last_problem = self._addresses, self.problem
        self._addresses = {host: addresses_of(host) for host in self.hosts}
        if self.problem not in ("", last_problem):
            logger.warning("%s", self.problem)
        moved = [host for host, found in self._addresses.items() if found - before.get(host, found)]
        for host in moved:
            logger.info("The peer %s is at %s.", host, listing(sorted(self._addresses[host])))
        return bool(moved)
