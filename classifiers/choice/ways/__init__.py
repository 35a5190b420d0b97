"""Every way of answering. Where two read the same markers, the first that is ready takes them."""

from acquisition.errors import UserError, listing
from classifiers.choice.way import Way
from classifiers.choice.ways.blink.way import BlinkWay
from classifiers.choice.ways.flicker.way import FlickerWay
from classifiers.choice.ways.intent.way import IntentWay
from classifiers.choice.ways.words.way import WordsWay
from classifiers.core.model import Model

WAYS: dict[str, type[Way]] = {way.name: way for way in (FlickerWay, IntentWay, WordsWay, BlinkWay)}


def way_named(name: str) -> type[Way]:
    if name not in WAYS:
        known = listing(sorted(f"{way.name} ({way.method})" for way in WAYS.values()))
        raise UserError(f"There is no way {name!r}. The ways are {known}.")
    return WAYS[name]


def way_of(model: Model) -> type[Way] | None:
    """None for the model of another decoder."""
    return next((way for way in WAYS.values() if way.model_type is type(model)), None)
