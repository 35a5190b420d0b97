"""Send the markers of a question in rounds from an experiment program.

Usage: python ask_in_rounds.py words|flicker [ROUNDS] [SECONDS]

SECONDS is the time between words, or the length of a round of flicker. The answer comes on the
`choice` topic: see subscriber.py. Replace `show` with your own drawing. Flicker can trigger
seizures: read docs/flicker.md before you draw any.
"""

import random
import sys
import time

from pylsl import StreamInfo, StreamOutlet, local_clock

FILLERS = ("maybe", "later", "table")


def show(text: str) -> float:
    """Returns when the stimulus appeared. In PsychoPy, read the clock right after `win.flip()`."""
    print(text, flush=True)
    return float(local_clock())


def words(outlet: StreamOutlet, rounds: int = 20, seconds: float = 0.35) -> None:
    order, last = ["yes", "no", *FILLERS], ""
    for _ in range(rounds):
        random.shuffle(order)
        if order[0] == last:  # a word that comes twice running evokes little
            order.reverse()
        for last in order:
            outlet.push_sample([f"ayenay/word-{'other' if last in FILLERS else last}"], show(last))
            time.sleep(seconds)


def flicker(outlet: StreamOutlet, rounds: int = 6, seconds: float = 5.0) -> None:
    """With `--hz 15,20`, the left patch flickers at 15 Hz and the right one at 20 Hz."""
    for number in range(rounds):
        if number % 2:
            outlet.push_sample(["ayenay/round-swapped"], show("left: no    right: yes"))
        else:
            outlet.push_sample(["ayenay/round"], show("left: yes   right: no"))
        time.sleep(seconds)  # on a dropped frame, send `ayenay/spoiled` at once
        show("rest")
        time.sleep(1)


def main(way: str = "", *given: str) -> None:
    if way not in ("words", "flicker"):
        sys.exit(__doc__)
    pace = [kind(text) for kind, text in zip((int, float), given, strict=False)]
    outlet = StreamOutlet(StreamInfo("experiment", "Markers", 1, 0, "string", "my-questions"))
    if not outlet.wait_for_consumers(30):
        sys.exit("Nothing is listening. Start `ayenay serve` and the headset first.")
    outlet.push_sample(["ayenay/open"], show("Would you like some tea?"))
    time.sleep(1)
    # Rounds after the answer are ignored, so there is no need to listen for it here.
    (words if way == "words" else flicker)(outlet, *pace)
    outlet.push_sample(["ayenay/close"], local_clock())
    time.sleep(0.5)  # an outlet that closes at once may lose its last marker


if __name__ == "__main__":
    main(*sys.argv[1:])
