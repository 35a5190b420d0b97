"""A frame holds the present value of whatever has changed since the tab's last frame."""

from collections.abc import Iterator
from typing import TypeAlias

import msgspec
from msgspec import structs

from classifiers.choice.advice import Abilities, Advice, unmet
from classifiers.choice.ways import WAYS
from classifiers.eyes.detector import BlinkDetector
from service.asking.way import presentation_of
from service.runtime.headset import Headset
from service.session.headset_session import HeadsetSession
from service.web.commands import View
from service.web.headset_page import HeadsetPage
from service.web.site import Site

Parts: TypeAlias = Iterator[tuple[str, object]]

_MEASURES = ("stability", "bands", "attention", "emotion")


class ChangeTracker:
    """Remembers what one tab was sent, and leaves out whatever is still the same."""

    def __init__(self) -> None:
        self._sent: dict[str, bytes] = {}

    def changed(self, parts: Parts) -> dict[str, object]:
        encoded = ((name, msgspec.json.encode(value)) for name, value in parts)
        new = {name: content for name, content in encoded if self._sent.get(name) != content}
        self._sent |= new
        return {name: msgspec.Raw(content) for name, content in new.items()}


async def service_parts(site: Site) -> Parts:
    """These cost more with every headset, and seldom change, so they are gathered less often."""
    streams = [stream.summary() for stream in await site.eeg_streams()]
    listings = site.service.elsewhere | {
        id: page.monitor.summary().listing._replace(calls=page.session.calls.summary)
        for id, page in site.pages.items()
    }
    parts = {
        "simulated": site.service.simulation is not None,
        "streams": streams,
        "bank": site.banks.describe(),
        "calls": {id: each.calls for id, each in listings.items() if each.calls},
        "headsets": [
            {"id": id, "state": each.state, "stream": each.stream}
            for id, each in sorted(listings.items())
            if each.state != "offline"  # The tab then says that it shows another.
        ],
    }
    return iter(parts.items())


def headset_parts(site: Site, page: HeadsetPage, view: View) -> Parts:
    """The present value of all that this view shows of a headset."""
    session, headset, monitor = page.session, page.headset, page.monitor
    calibrator = page.calibrator
    status, link = headset.status, headset.link
    yield "headset", headset.id
    yield "status", status
    yield "behind", headset.feed is not None and headset.feed.behind
    yield "broker", {name: getattr(link, name) for name in ("connected", "held_back", "problem")}
    yield "models", {way: _describe_model(session, way) for way in WAYS}
    yield "preferences", session.preferences
    yield "way", session.way
    yield "call_settings", session.calls.settings
    yield "call_progress", session.calls.progress
    yield "calls_practised", session.calls.n_practised
    yield "at_chance", sorted(session.at_chance)
    yield "advice", [_describe_advice(a, session.preferences.abilities) for a in session.advice]
    yield "advice_for", session.preferences.abilities
    yield "configured_way", session.configured.way
    yield "override", sorted(session.settings.override)
    yield "calibration", calibrator.state
    yield from site.people.parts(session, view)
    yield "answers", list(monitor.answers)
    latest = monitor.latest if status.state == "online" else {}
    yield "quality", latest.get("quality")
    yield "eyes", _describe_eyes(headset)
    if view == "live":
        yield from ((kind, latest.get(kind)) for kind in _MEASURES)
        yield "ratios", list(monitor.ratios)
    elif view == "ask":
        yield "question", monitor.question
        yield "sent_answer", session.sent_answer
        yield "menu_open", page.menu.is_open
        yield "said", page.menu.said
        yield "evidence", latest.get("evidence")
        meant = session.simulation and session.simulation.meant
        yield "meant", meant and {"id": monitor.last_asked, "answer": meant}
    elif view == "calibrate":
        store = calibrator.store
        paths = ((run, store.model_path(run)) for run in calibrator.saved or ())
        yield "saved", [{"run": run, "model_path": path and str(path)} for run, path in paths]


def _describe_eyes(headset: Headset) -> dict[str, object] | None:
    """`blink_t` is the time of the latest blink, for a second after it was seen."""
    if not (headset.feed and headset.is_online):
        return None
    signal = headset.feed.engine.signal
    detector = BlinkDetector.shared(signal)
    blinks = detector.seen(signal.count - signal.second, signal.count)
    sight = detector.view(signal.count).sight
    return {"sight": sight, "blink_t": blinks[-1].time if blinks else None}


def _describe_model(session: HeadsetSession, way: str) -> dict[str, object] | None:
    if not (model := session.model_for(way)):
        return None
    file = session.file_of(model)
    return {
        "id": model.id,
        "trusted": model.better_than_chance or session.headset.setup.trust_chance_models,
        "warnings": model.warnings,
        "failed_check": model.failed_check,
        "words_as": file and file.run and file.run.words_as,
        "checked_t": session.checked_at.get(way),
        **presentation_of(way).describe_model(model),
    }


def _describe_advice(advice: Advice, abilities: Abilities) -> dict[str, object]:
    """It also names the first of the way's calibrations that the person can take."""
    tasks = presentation_of(advice.way).calibrations
    possible = (name for name, task in tasks.items() if not unmet(task.needs, abilities))
    return structs.asdict(advice) | {
        "can_work": advice.can_work,
        "calibration": next(possible, next(iter(tasks), None)),
    }
