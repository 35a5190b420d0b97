"""A seeded, simulated person wearing a headset. It proves plumbing, never accuracy."""

from typing import Literal, TypeAlias

# It stands here so that the command's help can list it without loading NumPy.
Paradigm: TypeAlias = Literal[
    "choice", "attention", "emotion", "stability", "all", "idle",
    "oddball", "intent-rounds", "words-rounds", "flicker-rounds", "blink-rounds",
    "call", "gestures",
]  # fmt: skip
