"""Brings together a stream, what is remembered of its device, and a person's models."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

from acquisition.errors import UserError
from acquisition.lsl.base_source import Connected
from acquisition.types import SourceOptions
from classifiers.core.decoder import Setup
from classifiers.core.model import Model
from service.people.devices import Adjustments, adjusted, including
from service.runtime.decoding import why_unfit


@dataclass
class Fit:
    connected: Connected
    setup: Setup
    set_aside: dict[str, str] = field(default_factory=dict)  # why, by the model's kind
    ignored: str | None = None  # why the device's names and left-out electrodes do not apply


def fit(
    found: Connected,
    wanted: Adjustments,
    flags: SourceOptions,
    given: Setup,
    own: Collection[Model],
) -> Fit:
    """`given` must work, and wins over what is remembered. Of `own`, those that fit are used.

    So a person whose model is from another headset can still calibrate on this one.
    """
    result = Fit(found, given)
    try:
        result.connected = adjusted_to_work(found, wanted, flags, given)
    except UserError as error:
        result.ignored = str(error)
        unit_alone = Adjustments(unit=wanted.unit)
        result.connected = replace(found, plan=adjusted(found.plan, unit_alone, flags))
    for model in own:
        connected = result.connected
        if extra := [
            name
            for name in model.channels
            if name not in connected.plan.channels and name not in wanted.left_out
        ]:
            connected = replace(connected, plan=including(connected.plan, extra))
        setup = replace(result.setup, models=(*result.setup.models, model))
        if why := why_unfit(connected, setup):
            result.set_aside[model.kind] = why
        else:
            result.connected, result.setup = connected, setup
    return result


def adjusted_to_work(
    found: Connected, wanted: Adjustments, flags: SourceOptions, given: Setup
) -> Connected:
    if (plan := adjusted(found.plan, wanted, flags)) is found.plan:
        return found
    connected = replace(found, plan=plan)
    if (why := why_unfit(connected, given)) and not why_unfit(found, given):
        cause = why.partition(" The channels are")[0]
        raise UserError(
            f"A model or a setting that was given needs the electrodes as they were. {cause} "
            "Put the model aside or give it to a person, under People; or start without it."
        )
    return connected
