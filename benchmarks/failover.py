"""A cluster of three RabbitMQ nodes, whose node in use is killed again and again."""

import json
import os
import signal
import socket
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path

import psutil

from acquisition.lsl.library import local_clock
from benchmarks.common import target, workshop
from tests.harness import AYENAY, Process, Subscriber, listening, wait_until

PORTS = (21883, 21884, 21885)
_SERVER = Path("/usr/lib/rabbitmq/bin/rabbitmq-server")  # Debian's, without its change of user
_SETTLE_S = 5  # for a restarted node to catch up, since two of three must be whole


def start_node(folder: Path, port: int) -> Process:
    settings = {
        "listeners.tcp": "none",
        "mqtt.listeners.tcp.1": f"127.0.0.1:{port}",
        "distribution.listener.interface": "127.0.0.1",
        "cluster_formation.peer_discovery_backend": "classic_config",
        "cluster_formation.discovery_retry_limit": 1,
        **{f"cluster_formation.classic_config.nodes.{p}": f"n{p}@localhost" for p in PORTS},
    }
    (folder / f"{port}.conf").write_text("".join(f"{k} = {v}\n" for k, v in settings.items()))
    (folder / "plugins").write_text("[rabbitmq_mqtt].")
    environment = {
        "HOME": folder,
        "RABBITMQ_NODENAME": f"n{port}@localhost",
        "RABBITMQ_DIST_PORT": port + 100,
        "RABBITMQ_CONFIG_FILE": folder / f"{port}.conf",
        "RABBITMQ_ENABLED_PLUGINS_FILE": folder / "plugins",
        "RABBITMQ_MNESIA_BASE": folder,
        "RABBITMQ_LOG_BASE": folder,
        "RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS": "+S 1:1 +sbwt none -start_epmd false",
    }
    variables = {name: str(value) for name, value in environment.items()}
    return Process([_SERVER], folder / f"{port}.log", variables)


def node_in_use(service: Process) -> int | None:
    peers = (each.raddr for each in psutil.Process(service.child.pid).net_connections())
    return next((peer.port for peer in peers if peer and peer.port in PORTS), None)


def seconds_until(kind: str, since: float, subscribers: list[Subscriber]) -> float:
    """Until a message made of samples from after `since` has reached one of them."""

    def arrivals() -> list[float]:
        heard = (each for seen in subscribers for each in seen.raw if each[0].endswith(kind))
        return [at for _, body, _, at in heard if at > since and json.loads(body)["t"] > since]

    return min(wait_until(arrivals, 90, kind)) - since


def run(quick: bool) -> Iterator[bool]:
    if not _SERVER.exists():
        raise SystemExit("This benchmark needs Debian's rabbitmq-server.")
    if [name for _, name in socket.if_nameindex()] != ["lo"]:
        again = [sys.executable, "-m", "benchmarks", "failover", *["--quick"] * quick]
        confined = ["unshare", "-rn", "sh", "-c", 'ip link set lo up && exec "$@"', "sh", *again]
        yield subprocess.run(confined).returncode == 0
        return
    with workshop() as (folder, model), ExitStack() as stack:

        def started(port: int) -> Process:
            node = stack.enter_context(start_node(folder, port))
            wait_until(lambda: listening(port), 180, "RabbitMQ")
            time.sleep(_SETTLE_S)
            return node

        stack.enter_context(Process(["epmd", "-address", "127.0.0.1"], folder / "epmd.log"))
        nodes = {port: started(port) for port in PORTS}
        seen = {port: stack.enter_context(closing(Subscriber(port))).ready() for port in PORTS}
        brokers = [part for port in PORTS for part in ("--broker", f"mqtt://127.0.0.1:{port}")]
        serve = [*AYENAY, "serve", *brokers, "--http", "off", "--model", model]
        service = stack.enter_context(Process(serve, folder / "service.log"))
        stack.enter_context(Process([*AYENAY, "simulate"], folder / "headset.log"))
        seconds_until("choice", local_clock(), list(seen.values()))
        resumed = []
        for _ in range(2 if quick else 6):
            port = wait_until(lambda: node_in_use(service))
            os.killpg(nodes[port].child.pid, signal.SIGKILL)
            killed, others = local_clock(), [seen[other] for other in PORTS if other != port]
            resumed.append(seconds_until("quality", killed, others))
            answered = seconds_until("choice", killed, others)
            print(f"node {port}: messages after {resumed[-1]:.1f} s, a choice after {answered:.1f}")
            nodes[port] = started(port)
        service.stop()
        text = f"median {statistics.median(resumed):.1f}, slowest {max(resumed):.1f}"
        yield target(f"resumed after {len(resumed)} kills within 5 s: {text}", max(resumed) <= 5)
        for port, subscriber in seen.items():
            choices = [
                (json.loads(b), at) for topic, b, _, at in subscriber.raw if "choice" in topic
            ]
            repeats = len(choices) - len({choice["id"] for choice, _ in choices})
            oldest = max(at - each["t"] for each, at in choices if each["p_yes"] is not None)
            text = f"{len(choices)} choices at {port}: {repeats} twice, the oldest {oldest:.2f} s"
            yield target(text, repeats == 0 and oldest <= 2.1)
