"""Readiness, and the figures for Prometheus. Both are read off the headsets when asked for."""

from collections.abc import Collection, Iterator, Sized

from msgspec import structs
from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from classifiers.quality.decoder import Quality
from service.runtime.headset import Headset
from service.web.monitor import Monitor


def why_not_ready(headsets: Collection[Headset], in_detail: bool) -> str | None:
    """Ready is one headset that is online and has its broker. Details name streams and hosts."""
    online = [headset for headset in headsets if headset.status.state == "online"]
    if any(headset.link.connected for headset in online):
        return None
    if online and online[0].link.held_back:
        cause, details = "Another instance speaks for the headset.", [online[0].link.problem or ""]
    elif online:
        cause, details = "The broker is not connected.", [online[0].link.problem or ""]
    else:
        cause = "No headset is online."
        details = [f"{headset.id}: {headset.status.detail}" for headset in headsets]
    return "\n".join([cause, *details] if in_detail else [cause])


def metrics_registry(monitors: Collection[Monitor], tabs: Sized) -> CollectorRegistry:
    registry = CollectorRegistry()
    registry.register(_HeadsetCollector(monitors, tabs))
    ProcessCollector(registry=registry)
    return registry


def _gauge(name: str, meaning: str, *labels: str) -> GaugeMetricFamily:
    return GaugeMetricFamily(f"ayenay_{name}", meaning, labels=("headset", *labels))


def _counter(name: str, meaning: str, *labels: str) -> CounterMetricFamily:
    return CounterMetricFamily(f"ayenay_{name}", meaning, labels=("headset", *labels))


class _HeadsetCollector(Collector):
    def __init__(self, monitors: Collection[Monitor], tabs: Sized) -> None:
        self._monitors, self._tabs = monitors, tabs

    def collect(self) -> Iterator[Metric]:
        state = _gauge("headset_state", "1 for the state that the headset is in", "state")
        broker = _gauge("broker_connected", "1 while the headset has its broker")
        model = _gauge("model_loaded", "1 if a model of this kind is in use", "kind")
        nominal = _gauge("nominal_rate_hertz", "The sampling rate that the stream declares")
        measured = _gauge("measured_rate_hertz", "Samples a second, on arrival")
        age = _gauge("sample_age_seconds", "Age of the newest sample at the last quality message")
        good = _gauge("good_channels", "Channels whose last second was good")
        choices = _counter("choices", "Choices made", "answer")
        drops = _counter("drops", "What was skipped, refused or lost", "kind")
        for monitor in self._monitors:
            id, status = monitor.headset.id, monitor.headset.status
            for name in ("online", "waiting"):
                state.add_metric((id, name), status.state == name)
            broker.add_metric((id,), monitor.headset.link.connected)
            for kind in ("choice", "stability", "emotion"):
                model.add_metric((id, kind), kind in status.models)
            if status.nominal_rate:
                nominal.add_metric((id,), status.nominal_rate)
            if status.measured_rate:
                measured.add_metric((id,), status.measured_rate)
            quality = monitor.latest.get(Quality.kind)
            if status.state == "online" and isinstance(quality, Quality):
                age.add_metric((id,), quality.age_s or 0)
                good.add_metric((id,), list(quality.channels.values()).count("good"))
            for answer in ("yes", "no", "unsure"):
                choices.add_metric((id, answer), monitor.answer_counts[answer])
            for kind, count in structs.asdict(status.drops).items():
                drops.add_metric((id, kind), count)
        yield from (state, broker, model, nominal, measured, age, good, choices, drops)
        yield GaugeMetricFamily("ayenay_page_tabs", "Browser tabs connected", len(self._tabs))
