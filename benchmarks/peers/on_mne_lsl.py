"""MNE-LSL at its shortest polling delay, deciding in the stream's own callback."""

import threading

from mne_lsl.stream import StreamLSL
from ordinary import Decider


def main():
    decider = Decider()

    def on_samples(data, timestamps, info):
        decider.feed(data)
        return data, timestamps

    stream = StreamLSL(bufsize=2, name="bench").connect(acquisition_delay=0.001, timeout=30)
    stream.add_callback(on_samples)
    threading.Event().wait()


if __name__ == "__main__":
    main()
