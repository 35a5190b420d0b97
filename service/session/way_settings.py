"""Which way a headset asks in, and with which settings, where several sources have a say."""

from collections.abc import Sequence

from msgspec import structs

from classifiers.choice.advice import Advice
from classifiers.choice.settings import ChoiceSettings
from classifiers.choice.ways import WAYS, way_named
from classifiers.core.decoder import Setup
from classifiers.core.model import GuardedModel
from service.people.preferences import Preferences


def model_of_way(setup: Setup, way: str) -> GuardedModel | None:
    model_type = way_named(way).model_type
    return setup.model_of(model_type) if model_type else None


def usual_way(setup: Setup, advice: Sequence[Advice]) -> str:
    """That of a model in use, or else the best advised. One that is risky has to be picked."""
    trained = (way for way in WAYS if model_of_way(setup, way))
    advised = (each.way for each in advice if each.can_work and not each.is_risky)
    trainable = (name for name, way in WAYS.items() if way.model_type)
    return next(trained, None) or next(advised, None) or next(trainable)


def choice_settings(
    setup: Setup, flags: ChoiceSettings, preferences: Preferences, accepted_error: float | None
) -> ChoiceSettings:
    """Flags win over the person's way and over the device's accepted error."""
    own = preferences.way
    if own and not (way := way_named(own)).model_type:
        # Markers cannot ask in a way that lacks a setting, such as the rates of flicker.
        own = own if way.ready(setup.with_settings(flags.changed(way=own))) else None
    return structs.replace(
        setup.settings_of(ChoiceSettings),
        way=flags.way or own,
        longest_question_s=preferences.longest_question_s or flags.longest_question_s,
        accepted_error=flags.accepted_error or accepted_error,
    )
