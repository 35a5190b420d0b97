"""Imitations of vendors' senders, and of a failing network, over real LSL."""

import ctypes
import gc
import re
import select
import socket
import threading
import time
import uuid
from contextlib import ExitStack, suppress
from dataclasses import replace

import numpy as np
import pytest

from acquisition.lsl import directory, inlet, library, peers
from acquisition.lsl.base_source import Connected, Waiting
from acquisition.lsl.directory import Directory
from acquisition.lsl.samples import Samples
from acquisition.lsl.selection import not_found
from acquisition.lsl.source import StreamSource
from acquisition.types import Marker, SourceOptions
from tests.harness import wait_until
from tests.signals import noise

EMOTIV = "AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4".split()  # noqa: SIM905


class Heard(list):
    def of(self, kind):
        return [item for item in self if isinstance(item, kind)]

    @property
    def stamps(self):
        return np.concatenate([[], *(each.stamps for each in self.of(Samples))])

    def markers(self, n):
        wait_until(lambda: len(self.of(Marker)) >= n, what=f"{n} markers")
        return self.of(Marker)


@pytest.fixture
def listen():
    """Starts a source in this process, and returns what it hands over."""
    gc.collect()
    with ExitStack() as stack:

        def listen(found=None, **options):
            heard = Heard()
            source = StreamSource(found or Directory(), SourceOptions(**options), heard.append)
            stack.callback(source.join)
            stack.callback(source.stop)
            source.start()
            return heard

        yield listen


def outlet(name, type, labels, rate, format="float32", source_id=""):
    pylsl = library.load()
    info = pylsl.StreamInfo(name, type, len(labels), rate, format, source_id)
    if any(labels):
        info.set_channel_labels(labels)
    return pylsl.StreamOutlet(info)


def connected(*outlets):
    assert all(each.wait_for_consumers(30) for each in outlets)


def send(eeg, samples, rate):
    """All at once, as if the last sample had just been taken. Returns the stamps."""
    stamps = library.local_clock() - np.arange(len(samples))[::-1] / rate
    eeg.push_chunk(samples, list(stamps))
    return stamps


def test_emotiv(listen):
    labels = ["Timestamp", "Counter", "Interpolate", *EMOTIV, "HardwareMarker", "Markers"]
    eeg = outlet("EmotivDataStream-EEG", "EEG", labels, 128, "double64")
    events = outlet(
        "PsychoPy", "Markers", ["MarkerTime", "MarkerValue", "CurrentTime"], 0, "double64"
    )
    heard = listen()
    connected(eeg, events)
    rows = np.zeros((256, 19))
    rows[:, 0], rows[:, 1], rows[:, 3:17] = time.time(), np.arange(256) % 128, noise(128, 2, 14)
    last = send(eeg, rows, 128)[-1]
    events.push_sample([time.time() - 0.25, 7, time.time()], last)
    (marker,) = heard.markers(1)
    assert heard.of(Connected)[0].plan.channels == tuple(EMOTIV)
    assert (marker.label, marker.stream) == ("7", "PsychoPy")
    assert marker.time == pytest.approx(last - 0.25, abs=0.02, rel=0)


@pytest.mark.parametrize(
    ("source_id", "options"), [("openbcigui", {}), ("", {}), ("", {"markers": "obci_eeg2"})]
)
def test_the_marker_stream_of_the_openbci_gui(listen, source_id, options):
    eeg = outlet("obci_eeg1", "EEG", [""] * 8, 250, source_id=source_id)
    line = outlet("obci_eeg2", "EEG", [""], 250, source_id=source_id)
    heard = listen(**options)
    connected(eeg, line)
    levels = np.zeros((500, 1))
    levels[[100, 101, 300]] = [[1], [1], [2]]
    stamps = send(eeg, noise(250, 2, 8), 250)
    line.push_chunk(levels, list(stamps))
    found = [(marker.label, marker.time) for marker in heard.markers(2)]
    assert found == [("1", stamps[100]), ("2", stamps[300])]
    assert heard.of(Connected)[0].header.name == "obci_eeg1"


def test_one_channel_of_real_eeg_beside_a_headset_gives_no_markers(listen):
    eeg, other = outlet("big", "EEG", ["C3", "C4"], 250), outlet("small", "EEG", [""], 250)
    heard = listen(stream="big")
    connected(eeg, other)
    send(eeg, noise(250, 2), 250)
    send(other, np.concatenate((noise(250, 2, 1), np.zeros((50, 1)), [[5]])), 250)
    assert [marker.label for marker in heard.markers(1)] == ["5"]


@pytest.mark.parametrize("name", ["Unicorn", "UN-2021.05.36", "my cap"])
def test_a_unicorn(listen, name):
    eeg = outlet(name, "Data", [""] * 17, 250)
    heard = listen()
    connected(eeg)
    motion = noise(250, 2, 6, seed=1) / 1000 + [0, 1, 0, 0, 0, 0]
    state = np.column_stack((np.full(500, 93.3), 7000 + np.arange(500), np.ones(500)))
    send(eeg, np.column_stack((noise(250, 2, 8) + 200_000, motion, state)), 250)
    wait_until(lambda: len(heard.stamps) == 500)
    assert heard.of(Connected)[0].plan.eeg == tuple(range(8))


@pytest.mark.parametrize("markers_too", [False, True])
def test_stamps_in_unix_milliseconds(listen, markers_too):
    eeg, events = outlet("cap", "EEG", ["C3", "C4"], 250), outlet("e", "Markers", [""], 0, "string")
    heard = listen()
    connected(eeg, events)
    lead, stamps = library.unix_lead(), library.local_clock() - np.arange(500)[::-1] / 250
    eeg.push_chunk(noise(250, 2), list((stamps + lead) * 1000))
    events.push_sample(["yes"], (stamps[400] + lead) * 1000 if markers_too else stamps[400])
    assert heard.markers(1)[0].time == pytest.approx(stamps[400], abs=0.002, rel=0)
    wait_until(lambda: len(heard.stamps) == 500)
    np.testing.assert_allclose(heard.stamps, stamps, atol=0.002, rtol=0)


def test_a_clock_of_its_own_in_blocks_of_32(listen):
    eeg = outlet("cap", "EEG", ["C3", "C4"], 256)
    heard = listen()
    connected(eeg)
    origin, stamps = library.local_clock(), np.arange(1, 4 * 256 + 1) / 256
    for block in np.split(stamps, 32):
        time.sleep(max(0.0, origin + block[-1] - library.local_clock()))
        eeg.push_chunk(noise(256, 1 / 8), list(block + 1e6))
    wait_until(lambda: len(heard.stamps) == len(stamps))
    assert heard.stamps[-1] == pytest.approx(origin + 4, abs=0.03, rel=0)


class Network(Directory):
    """Leads each stream's samples through a relay on this machine, which can fail."""

    def __init__(self):
        super().__init__()
        self.is_up = True
        self._relayed, self._servers, self._pairs, self._half_open = {}, {}, {}, []
        self._closed = threading.Event()
        self._relay = threading.Thread(target=self._run)
        self._relay.start()

    def streams(self):
        found = super().streams() if self.is_up else []
        self._relayed = {s.id: self._relayed.get(s.id) or self._through_relay(s) for s in found}
        return list(self._relayed.values())

    def close(self):
        self._closed.set()
        self._relay.join()
        for each in (*self._servers, *self._pairs, *self._half_open):
            each.close()

    def _through_relay(self, stream):
        xml, server = stream.info.as_xml(), socket.create_server(("127.0.0.1", 0))
        port = re.search(r"<v4data_port>(\d+)", xml)
        self._servers[server] = int(port[1])
        xml = xml.replace(port[0], f"<v4data_port>{server.getsockname()[1]}")
        xml = xml.replace("<v4address />", "<v4address>127.0.0.1</v4address>")
        from_xml = library.load().lib.lib.lsl_streaminfo_from_xml
        from_xml.restype = ctypes.c_void_p
        return replace(stream, info=library.load().StreamInfo(handle=from_xml(xml.encode())))

    def _run(self):
        senders = set()
        while not self._closed.is_set():
            if not self.is_up:  # the sender gives up, and the receiver is never told
                self._half_open += [each for each in self._pairs if each not in senders]
                for each in senders:
                    each.close()
                self._pairs, senders = {}, set()
                time.sleep(0.02)
                continue
            for ready in select.select([*self._servers, *self._pairs], [], [], 0.02)[0]:
                if port := self._servers.get(ready):
                    near, far = ready.accept()[0], socket.create_connection(("127.0.0.1", port))
                    self._pairs |= {near: far, far: near}
                    senders.add(far)
                elif ready in self._pairs:
                    self._forward(ready)

    def _forward(self, origin):
        with suppress(OSError):
            if data := origin.recv(1 << 16):
                self._pairs[origin].sendall(data)
                return
        other = self._pairs.pop(origin)
        del self._pairs[other]
        origin.close()
        other.close()


def test_connections_that_an_outage_left_half_open_are_opened_again(listen, request):
    eeg, events = outlet("cap", "EEG", ["C3", "C4"], 250), outlet("e", "Markers", [""], 0, "string")
    network = Network()
    request.addfinalizer(network.close)
    heard = listen(network)
    connected(eeg, events)

    def both_arrive(label):
        since = send(eeg, noise(250, 0.04), 250)[0]
        events.push_sample([label])
        time.sleep(0.04)
        return heard.stamps.max(initial=0) >= since - 1 and label in [
            m.label for m in heard.of(Marker)
        ]

    wait_until(lambda: both_arrive("before"))
    network.is_up = False
    wait_until(lambda: both_arrive("during") or "out of reach" in str(heard.of(Waiting)))
    network.is_up = True
    wait_until(lambda: both_arrive("after"))
    assert len(heard.of(Connected)) == 1


def test_a_quiet_marker_stream_is_renewed_without_loss_or_repeat(listen, monkeypatch):
    monkeypatch.setattr(inlet, "_REOPEN_IRREGULAR_AFTER_S", 0.2)
    eeg, events = outlet("cap", "EEG", ["C3", "C4"], 250), outlet("e", "Markers", [""], 0, "string")
    heard = listen()
    connected(eeg, events)
    send(eeg, noise(250, 1), 250)
    for number, pause in enumerate(np.linspace(0.2, 0.9, 8)):
        time.sleep(pause)
        events.push_sample([str(number)])
    assert [marker.label for marker in heard.markers(8)] == list("01234567")


def test_a_peer_without_an_address_is_named_and_tried_again(monkeypatch, caplog):
    host, known, searches = f"lab-{uuid.uuid4().hex[:6]}", {}, []
    make_resolver = directory._resolver
    monkeypatch.setattr(peers, "addresses_of", lambda name: frozenset(known.get(name, ())))
    monkeypatch.setattr(library, "peers", lambda ours=peers.Peers([host]): ours)  # noqa: B008
    monkeypatch.setattr(directory, "LOOK_UP_EVERY_S", 0.05)
    monkeypatch.setattr(directory, "_resolver", lambda: searches.append(1) or make_resolver())
    found = Directory()
    time.sleep(0.3)
    assert caplog.text.count(host) == len(searches) == 1
    assert host in str(not_found("EEG", None, found.streams()))
    known[host] = ["127.0.0.1"]
    wait_until(lambda: len(searches) == 2)  # liblsl looks names up when a search starts
    assert host not in library.search_scope()
    assert host in library.Discovery(peers=(host,)).configuration()


def test_samples_that_are_pushed_one_by_one_in_bursts_get_even_stamps(listen):
    eeg = outlet("bursty", "EEG", ["C3", "C4"], 256)
    heard = listen(stream="bursty")
    connected(eeg)
    began = library.local_clock()
    for number, burst in enumerate(np.split(noise(256, 2), 4)):
        time.sleep(max(0, began + number / 2 - library.local_clock()))
        for sample in burst.tolist():
            eeg.push_sample(sample)
    wait_until(lambda: len(heard.stamps) == 512)
    assert np.median(np.diff(heard.stamps)) == pytest.approx(1 / 256, rel=0.03)
