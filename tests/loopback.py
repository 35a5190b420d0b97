"""Keeps LSL on this machine, for the tests and the benchmarks."""

import os
import tempfile
from contextlib import contextmanager
from pathlib import Path

WORKER = int(os.environ.get("PYTEST_XDIST_WORKER", "gw19").removeprefix("gw"))
CONFIGURATION = """[ports]
IPv6 = disable
BasePort = {first_port}
PortRange = {n_ports}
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
def confine_lsl(n_ports=100):
    """Enter before anything loads liblsl. The session id keeps parallel runs apart.

    Each search asks every port in the range, so each worker has a short range of its own.
    """
    first_port = 17_000 + n_ports * WORKER
    with tempfile.TemporaryDirectory(prefix="ayenay-") as folder:
        path = Path(folder, "lsl.cfg")
        path.write_text(
            CONFIGURATION.format(session=os.getpid(), first_port=first_port, n_ports=n_ports)
        )
        os.environ["LSLAPICFG"] = str(path)
        yield Path(folder)
