"""Send an experiment's markers. Usage: python send_markers.py [TRIALS]"""

import sys
import time

from pylsl import StreamInfo, StreamOutlet, local_clock


def main(trials: str = "10") -> None:
    outlet = StreamOutlet(StreamInfo("experiment", "Markers", 1, 0, "string", "my-experiment"))
    if not outlet.wait_for_consumers(30):
        sys.exit("Nothing is listening. Start `ayenay serve` and the headset first.")
    for _ in range(int(trials)):
        # In a calibration, send `yes` or `no` in place of `response`.
        for label, seconds in (("pause", 2.0), ("question", 1.4), ("response", 1.0)):
            outlet.push_sample([label], local_clock())  # stamp the event, not the sending
            time.sleep(seconds)


if __name__ == "__main__":
    main(*sys.argv[1:])
