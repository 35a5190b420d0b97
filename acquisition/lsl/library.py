"""Loads liblsl, with discovery kept to this machine unless the user says otherwise."""

import ctypes
import logging
import os
import re
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from acquisition.errors import UserError
from acquisition.lsl.peers import Peers

logger = logging.getLogger(__name__)

# liblsl only logs a line that it cannot parse, then searches the whole network.
_HOST = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]*")
# Each outlet on a host takes one port; liblsl's own range of 32 is too few for a room.
_PORT_RANGE = 160


class _Loaded(NamedTuple):
    pylsl: Any
    scope: str
    peers: Peers


_loaded: _Loaded | None = None


@dataclass(frozen=True)
class Discovery:
    """Where LSL searches for streams, besides this machine."""

    lan: bool = False
    peers: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for peer in self.peers:
            if not _HOST.fullmatch(peer):
                raise UserError(f"--peer {peer!r} is not a host name or an IPv4 address.")

    def configuration(self) -> str:
        machine = "MachineAddresses = {127.0.0.1}\nListenAddress = 127.0.0.1\n"
        scope = "ResolveScope = site\n" if self.lan else f"ResolveScope = machine\n{machine}"
        return (
            f"[ports]\nIPv6 = disable\nPortRange = {_PORT_RANGE}\n[multicast]\n{scope}"
            f"[lab]\nKnownPeers = {{{', '.join(('127.0.0.1', *self.peers))}}}\n[log]\nlevel = -3\n"
        )

    def describe(self) -> str:
        if self.lan:
            return "The search covers the local network."
        if self.peers:
            return f"The search covers this machine and {', '.join(self.peers)}."
        return "Only this machine is searched; for another, pass --peer HOST or --discover lan."


def own_configuration() -> Path | None:
    """The file that liblsl would read by itself."""
    if named := os.environ.get("LSLAPICFG"):
        if not Path(named).is_file():
            raise UserError(f"LSLAPICFG names {named}, which is not a file. Mend it or unset it.")
        return Path(named)
    folders = (Path(), Path("~/lsl_api").expanduser(), Path("/etc/lsl_api"))
    return next((f / "lsl_api.cfg" for f in folders if (f / "lsl_api.cfg").is_file()), None)


def load(discovery: Discovery | None = None) -> Any:
    """The pylsl module. liblsl reads its configuration once, so the first call decides."""
    return _load(discovery).pylsl


def _load(discovery: Discovery | None = None) -> _Loaded:
    global _loaded
    if _loaded is None:
        discovery, own = discovery or Discovery(), own_configuration()
        try:
            import pylsl
        except (ImportError, RuntimeError, OSError) as error:
            raise UserError(_why_not_loaded(error)) from error
        if own is None:
            try:
                pylsl.set_config_content(discovery.configuration())
            except NotImplementedError as error:
                raise UserError(
                    "This liblsl is too old to keep discovery on this machine. Install 1.17.7 or "
                    "later, or set LSLAPICFG to a configuration of your own."
                ) from error
        elif discovery != Discovery():
            logger.warning("%s sets LSL discovery, so --discover and --peer are ignored.", own)
        scope = f"{own} sets which machines are searched." if own else discovery.describe()
        _loaded = _Loaded(pylsl, scope, Peers(() if own else discovery.peers))
    return _loaded


def _why_not_loaded(error: Exception) -> str:
    advice = (
        "pylsl carries none for some systems, such as ARM Linux, or Linux with a glibc below "
        "2.35. Install it"
    )
    if sys.platform == "win32" or "Visual C++" in str(error):
        advice = "install the latest Microsoft Visual C++ Redistributable. Or install liblsl"
    return (
        f"liblsl could not be loaded; {advice} (`conda install -c conda-forge liblsl`, or build "
        "sccn/liblsl, 1.17.7 or later) and set PYLSL_LIB to its file. File commands work "
        "without it."
    )


def peers() -> Peers:
    return _load().peers


def search_scope() -> str:
    """A sentence on where streams are looked for."""
    return f"{_load().scope} {peers().problem}".strip()


def local_clock() -> float:
    return _clock()()


@cache
def _clock() -> Callable[[], float]:
    """pylsl's own call lets go of the GIL, and may then wait a millisecond to get it back."""
    return ctypes.PYFUNCTYPE(ctypes.c_double)(("lsl_local_clock", load().lib.lib))


def unix_lead() -> float:
    """Unix time less LSL time, from the quickest of a few readings: a thread switch spoils one."""
    readings = [(time.time(), local_clock(), time.time()) for _ in range(5)]
    before, lsl, after = min(readings, key=lambda reading: reading[2] - reading[0])
    return (before + after) / 2 - lsl
