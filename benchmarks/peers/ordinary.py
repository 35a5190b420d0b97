"""Our features and classifier as one would ordinarily write them, for the peers to run."""

import json
import os
import socket

import numpy as np
import paho.mqtt.client as paho
import pylsl
import pywt
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from scipy.signal import butter, iirnotch, sosfilt, spectrogram, tf2sos
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

STREAM_RATE, N_CHANNELS = 1024, 8
RATE = int(os.environ["BENCH_RATE"])  # at which it computes
STEP = STREAM_RATE // RATE
ANTI_ALIAS = butter(8, 100, fs=STREAM_RATE, output="sos")
FRAME, LEVEL = RATE * 3 // 8, (RATE // 16).bit_length() - 1
TOPIC = "ayenay/bench/choice"
FILTERS = [
    np.vstack([butter(4, band, "bandpass", fs=RATE, output="sos"), tf2sos(*iirnotch(60, 15, RATE))])
    for band in ((1, 100), (8, 32), (0.1, 8))
]


class Decider:
    def __init__(self):
        rng = np.random.default_rng(0)
        examples = rng.normal(0, 10, (40, 3, N_CHANNELS, RATE))
        self._tangent = make_pipeline(Covariances("oas"), TangentSpace()).fit(examples[:, 1])
        self._classifier = make_pipeline(StandardScaler(), LogisticRegression())
        self._classifier.fit([self._features(each) for each in examples], np.arange(40) % 2)
        self._states = [np.zeros((len(sections), N_CHANNELS, 2)) for sections in FILTERS]
        self._anti_alias = np.zeros((len(ANTI_ALIAS), N_CHANNELS, 2))
        self._buffer = np.zeros((3, N_CHANNELS, 2 * RATE))
        self._count, self._waiting = 0, []
        self._markers = pylsl.StreamInlet(pylsl.resolve_byprop("name", "bench-markers")[0])
        self._markers.info()
        self._markers.open_stream()
        self._client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        self._client.connect("127.0.0.1", int(os.environ["BENCH_PORT"]))
        self._client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._client.loop_start()

    def feed(self, samples):
        """Takes new samples, (n_samples, n_channels), and publishes any choice that is due."""
        signal, n = samples.T, len(samples)
        if STEP > 1:
            signal, self._anti_alias = sosfilt(ANTI_ALIAS, signal, zi=self._anti_alias)
            signal = signal[:, -self._count % STEP :: STEP]
        self._count += n
        if not signal.size:
            return
        filtered = []
        for i, sections in enumerate(FILTERS):
            output, self._states[i] = sosfilt(sections, signal, zi=self._states[i])
            filtered.append(output)
        self._buffer = np.concatenate((self._buffer, filtered), axis=2)[:, :, -2 * RATE :]
        while marker := self._markers.pull_sample(0.0)[0]:
            self._waiting.append(json.loads(marker[0])["sample"])
        while self._waiting and self._waiting[0] < self._count:
            sample = self._waiting.pop(0)
            stop = 2 * RATE - (self._count - 1 - sample) // STEP
            features = self._features(self._buffer[:, :, stop - RATE : stop])
            p_yes = self._classifier.predict_proba([features])[0, 1]
            self._client.publish(TOPIC, json.dumps({"sample": sample, "p_yes": p_yes}), qos=1)

    def _features(self, window):
        broad, rhythm, slow = window
        stft = spectrogram(broad, RATE, "hann", FRAME, FRAME - RATE // 32, detrend=False)[2][
            :, :18, 1:
        ]
        nodes = pywt.WaveletPacket(broad, "db8", "periodization", LEVEL, axis=-1).get_level(
            LEVEL, "freq"
        )
        packets = np.array([node.data**2 for node in nodes[:6]])
        bins = slow.reshape(N_CHANNELS, 8, -1).mean(2) - slow[:, : RATE // 10].mean(1)[:, None]
        parts = (
            np.log(stft.reshape(N_CHANNELS, 6, 3, 2, -1).mean((2, 4))),
            np.log(packets.reshape(6, N_CHANNELS, 2, -1).mean(3)),
            self._tangent.transform(rhythm[None]),
            bins,
        )
        return np.concatenate(parts, axis=None)
