"""A frame holds the present value of whatever has changed since the tab's last frame."""

from collections.abc import Iterator
from typing import TypeAlias

import msgspec

from classifiers.choice.intent.model import ChoiceModel
from service.calibration.calibrator import Calibrator
from service.calibration.tasks import TASKS, cue_timing
from service.web.commands import View
from service.web.monitor import Monitor
from service.web.site import Site

Parts: TypeAlias = Iterator[tuple[str, object]]

_MEASURES = ("stability", "bands", "attention", "emotion")
_TASK_FIELDS = ("unit", "fewest", "advised", "most", "seconds_each", "more")


class Differ:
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
    statuses = {id: monitor.headset.status for id, monitor in site.monitors.items()}
    parts = {
        "simulated": site.service.simulation is not None,
        "tasks": {
            name: {f: getattr(task, f) for f in _TASK_FIELDS} for name, task in TASKS.items()
        },
        "streams": streams,
        "headsets": [
            {"id": id, "state": status.state, "stream": status.stream}
            for id, status in sorted(statuses.items())
        ],
    }
    return iter(parts.items())


def headset_parts(monitor: Monitor, calibrator: Calibrator, view: View) -> Parts:
    headset = monitor.headset
    status, model = headset.status, headset.setup.model_of(ChoiceModel)
    yield "headset", headset.id
    yield "status", status
    yield "behind", headset.feed is not None and headset.feed.behind
    yield "broker", {"connected": headset.link.connected, "problem": headset.link.problem}
    yield "model", model and _describe(model, headset.setup.trust_chance_models)
    yield "calibration", calibrator.report
    yield "answers", list(monitor.answers)
    latest = monitor.latest if status.state == "online" else {}
    yield "quality", latest.get("quality")
    if view == "live":
        yield from ((kind, latest.get(kind)) for kind in _MEASURES)
        yield "ratios", list(monitor.ratios)
    elif view == "ask":
        yield "question", monitor.question
        yield "evidence", latest.get("evidence")
        yield "meant", calibrator.simulation and calibrator.simulation.meant
    elif view == "calibrate":
        store = calibrator.store
        paths = ((run, store.model_path(run)) for run in calibrator.saved or ())
        yield "saved", [{"run": run, "model_path": path and str(path)} for run, path in paths]
        yield "folder", str(store.folder)


def _describe(model: ChoiceModel, trust_chance_models: bool) -> dict[str, object]:
    cue = cue_timing(model)
    return {
        "id": model.id,
        "trusted": model.better_than_chance or trust_chance_models,
        "cue": cue and {"after_s": cue[0], "seconds": cue[1]},
    }
