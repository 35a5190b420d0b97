"""Keeps LSL on this machine, for the tests and the benchmarks."""

import os
import tempfile
from contextlib import contextmanager
from pathlib import Path

CONFIGURATION = """[ports]
IPv6 = disable
PortRange = 400
[multicast]
ResolveScope = machine
MachineAddresses = {{127.0.0.1}}
ListenAddress = 127.0.0.1
[lab]
KnownPeers = {{127.0.0.1}}
SessionID = ayenay-{session}
[log]
level = -3
"""


@contextmanager
def confine_lsl():
    """Enter before anything loads liblsl. The session id keeps parallel runs apart."""
    with tempfile.TemporaryDirectory(prefix="ayenay-") as folder:
        path = Path(folder, "lsl.cfg")
        path.write_text(CONFIGURATION.format(session=os.getpid()))
        os.environ["LSLAPICFG"] = str(path)
        yield Path(folder)
