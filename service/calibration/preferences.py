"""How the person who answers wants to be asked."""

from typing import Annotated, Literal, TypeAlias

from msgspec import Meta, Struct

from acquisition.types import WayName

Language: TypeAlias = Literal["en", "ko"]
WordsAs: TypeAlias = Literal["shown", "tones", "recorded"]


class Preferences(Struct, frozen=True, kw_only=True):
    language: Language = "en"
    by_ear: bool = False  # questions and answers are spoken, and each cue has a sound
    pace: Annotated[float, Meta(ge=0.5, le=2)] = 1.0  # of pauses and reading, never of a stimulus
    easy: bool = False  # only the short and easy questions
    way: WayName | None = None  # by default that of the model in use
    words_as: WordsAs = "shown"
