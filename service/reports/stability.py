"""The stability report: alpha and beta, the ratio by minute, and the paper's three groups."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from acquisition.types import SourceOptions
from classifiers.signal.filters import WORKING_RATE, Mains
from classifiers.stability.study import (
    SETTLING_MINUTES,
    BandTraces,
    StabilityStudy,
    count_groups,
    study_stability,
)
from service.cohort.batch import Batch, FileResult, on_recordings
from service.reports import drawing
from service.reports.drawing import BLUE, GREY, ORANGE
from service.reports.ratio_table import is_ratio_table, read_ratio_table
from service.reports.report import Plot, ReportTable, Section, StudyReport, counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_GROUP_NAMES = {"up_to_5": "up to 5 min", "6_to_10": "6 to 10 min", "over_10": "over 10 min"}
_MOST_LINES = 10


def study_file(options: SourceOptions, mains: Mains, path: Path) -> Batch[StabilityStudy]:
    """A recording, or a table of ratios already taken."""
    if is_ratio_table(path):
        return Batch([FileResult(path, name, study) for name, study in read_ratio_table(path)])
    work = partial(study_stability, channels=options.channels, mains=mains)
    return on_recordings(work, options, path)


def stability_report(batch: Batch[StabilityStudy]) -> StudyReport:
    results = batch.results
    groups = count_groups(batch.values)
    timed = sum(groups.values())
    percent = {name: 100 * n / timed if timed else None for name, n in groups.items()}
    n_minutes = max(len(study.ratio_by_minute) for study in batch.values)
    header = ["recording", "ratio", "minutes_to_stable", "highest_ratio"]
    rows = [
        [
            result.name,
            study.ratio,
            study.minutes_to_stable,
            study.highest_ratio,
            *_padded(study, n_minutes),
        ]
        for result, study in zip(results, batch.values, strict=True)
    ]
    header += [f"minute_{minute}" for minute in range(1, n_minutes + 1)]
    by_minute: list[str | Plot | ReportTable] = [
        ReportTable("ratios", "Alpha over beta power", header, rows)
    ]
    if any(ratio is not None for study in batch.values for ratio in study.ratio_by_minute):
        caption = "Alpha over beta power in each whole minute. A ring marks the stable state."
        by_minute.insert(0, Plot(caption, partial(_draw_ratios, results, n_minutes)))
    sections = [Section("The ratio by minute", by_minute)]
    if timed > 1 and any(map(_stable_minute, batch.values)):
        rows = [[_GROUP_NAMES[name], n, percent[name]] for name, n in groups.items()]
        plot = Plot("When each highest ratio came.", partial(_draw_groups, batch.values, n_minutes))
        table = ReportTable("groups", "The three groups", ["group", "recordings", "percent"], rows)
        sections.append(Section("Time to the stable state", [plot, table]))
    if plots := _trace_plots(results):
        sections.append(Section("Alpha and beta", plots))
    return StudyReport(
        study="stability",
        title="Stability: the stable-state ratio",
        source="Kim, Park, Nam, Kim, Kil and Min 2007, Quantitative Recognition of Stable State "
        "of EEG using Wavelet Transform and Power Spectrum Analysis",
        findings=_findings(results, groups),
        summary={
            "recordings": [_summary(result) for result in results],
            "groups": groups,
            "groups_percent": percent,
        },
        sections=sections,
    )


def _padded(study: StabilityStudy, n_minutes: int) -> list[Any]:
    return [*study.ratio_by_minute, *[None] * (n_minutes - len(study.ratio_by_minute))]


def _stable_minute(study: StabilityStudy) -> int | None:
    return None if study.has_lone_minute else study.minutes_to_stable


def _findings(results: Sequence[FileResult[StabilityStudy]], groups: dict[str, int]) -> list[str]:
    findings = []
    for result in results if len(results) <= drawing.MOST_RECORDINGS_DRAWN else ():
        study = result.value
        parts = [] if study.ratio is None else [f"ratio {study.ratio:.2f}"]
        if study.clean is not None:
            parts.append(f"{study.clean:.0%} free of blinks, eye movements and muscle")
        if study.minutes_to_stable is None:
            parts.append(f"no usable whole minute after the first {SETTLING_MINUTES}")
        elif study.has_lone_minute:
            parts.append(
                f"no stable state can be told, as only one usable minute follows the first "
                f"{SETTLING_MINUTES}"
            )
        else:
            last = len(study.ratio_by_minute)
            parts.append(f"stable state in minute {study.minutes_to_stable} of {last}")
        findings.append(f"{result.name}: {'; '.join(parts)}.")
    if len(results) > 1 and any(_stable_minute(result.value) for result in results):
        counts = ", ".join(f"{_GROUP_NAMES[name]}: {n}" for name, n in groups.items())
        timed = counted(sum(groups.values()), "recording")
        findings.append(f"Time to the stable state, for {timed} of {len(results)}: {counts}.")
        if lone := sum(result.value.has_lone_minute for result in results):
            findings.append(
                f"In {lone} of those, only one minute counts, so its time says nothing."
            )
    findings.append(
        f"The stable state is the minute of the highest ratio after the first {SETTLING_MINUTES}, "
        "so it depends on the recording's length. The paper's are 20 minutes long."
    )
    return findings


def _summary(result: FileResult[StabilityStudy]) -> dict[str, Any]:
    study = result.value
    return {
        "file": str(result.file),
        "name": result.name,
        "channels": study.traces.channels if study.traces else None,
        "ratio": study.ratio,
        "clean": study.clean,
        "ratio_by_minute": study.ratio_by_minute,
        "minutes_to_stable": study.minutes_to_stable,
        "highest_ratio": study.highest_ratio,
        "group": study.group,
    }


def _trace_plots(results: Sequence[FileResult[StabilityStudy]]) -> list[Plot | str]:
    traced = [(result.name, result.value.traces) for result in results if result.value.traces]
    drawn = traced[: drawing.MOST_RECORDINGS_DRAWN]
    if not drawn:
        return []
    swing = max(float(np.quantile(np.abs(traces.excerpt[0]), 0.995)) for _, traces in drawn)
    levels = drawing.decibels(np.concatenate([np.r_[t.alpha, t.beta] for _, t in drawn]))
    limits = (float(np.nanmin(levels)) - 1, float(np.nanmax(levels)) + 5)
    plots: list[Plot | str] = [
        Plot(
            f"{name}: a stretch of {traces.excerpt_channel} with its two bands, and their power "
            f"in each second over {counted(len(traces.channels), 'channel')}. Every recording "
            "has the same scales.",
            partial(_draw_traces, traces, max(swing, 1e-3), limits),
        )
        for name, traces in drawn
    ]
    if left := len(traced) - len(drawn):
        plots.append(f"Not drawn: {counted(left, 'more recording')}.")
    return plots


def _draw_traces(traces: BandTraces, swing: float, limits: tuple[float, float]) -> "Figure":
    figure, grid = drawing.panels(3, 2, 0.95, sharex="col")
    time = traces.excerpt_start_s + np.arange(traces.excerpt.shape[1]) / WORKING_RATE
    waves = (("Signal", GREY), ("Alpha", BLUE), ("Beta", ORANGE))
    for axes, wave, (name, colour) in zip(grid[:, 0], traces.excerpt, waves, strict=True):
        axes.plot(time, wave, color=colour, lw=0.8)
        axes.set(ylim=(-1.1 * swing, 1.1 * swing), ylabel=f"{name}\n(µV)")
    grid[-1, 0].set_xlabel("Time (s)")
    power = figure.add_subplot(grid[0, 1].get_gridspec()[:, 1])
    for axes in grid[:, 1]:
        axes.remove()
    power.plot(traces.elapsed_s, drawing.decibels(traces.alpha), BLUE, label="alpha, 8-12 Hz")
    power.plot(traces.elapsed_s, drawing.decibels(traces.beta), ORANGE, label="beta, 16-32 Hz")
    power.set(ylim=limits, xlabel="Time (s)", ylabel="Power (dB re 1 µV²)")
    power.legend(ncols=2, loc="upper right")
    return figure


def _draw_ratios(results: Sequence[FileResult[StabilityStudy]], n_minutes: int) -> "Figure":
    ratios = np.array([_padded(result.value, n_minutes) for result in results], float)
    names = [drawing.short(result.name) for result in results]
    reached = [_stable_minute(result.value) for result in results]
    rows = np.flatnonzero([minute is not None for minute in reached])
    minutes = np.array([minute for minute in reached if minute is not None], int)
    few = len(results) <= _MOST_LINES
    figure, ((axes,),) = drawing.panels(1, 1, 3.2 if few else min(max(3, 0.14 * len(results)), 14))
    if few:
        lines = axes.plot(np.arange(1, n_minutes + 1), ratios.T, marker="o", markersize=4)
        axes.scatter(minutes, ratios[rows, minutes - 1], 130, facecolors="none", edgecolors="black")
        axes.set(ylim=(0, 1.1 * np.nanmax(ratios) or 1), ylabel="Alpha / beta power")
        figure.legend(lines, names, loc="outside right upper")
    else:
        extent = (0.5, n_minutes + 0.5, len(results) - 0.5, -0.5)
        top = np.nanquantile(ratios, 0.99)
        image = axes.imshow(ratios, extent=extent, origin="upper", vmin=0, vmax=top, cmap="viridis")
        axes.scatter(minutes, rows, 30, facecolors="white", edgecolors="black")
        step = 1 + len(results) // 100
        axes.set_yticks(range(0, len(results), step), names[::step], size=8)
        axes.set_ylabel("Recording")
        drawing.colour_bar(figure, image, "Alpha / beta power", extend="max")
    axes.set(xlim=(0.5, n_minutes + 0.5), xlabel="Minute")
    drawing.whole_ticks(axes.xaxis, 20)
    return figure


def _draw_groups(studies: Sequence[StabilityStudy], n_minutes: int) -> "Figure":
    figure, ((by_minute, by_group),) = drawing.panels(1, 2, 2.6, width_ratios=(2, 1))
    reached = [study.minutes_to_stable for study in studies if study.minutes_to_stable]
    by_minute.bar(*np.unique(reached, return_counts=True), color=BLUE)
    by_minute.set(xlim=(0.5, n_minutes + 0.5), xlabel="Time to the stable state (min)")
    drawing.whole_ticks(by_minute.xaxis, 20)
    counts = list(count_groups(studies).values())
    bars = by_group.bar(list(_GROUP_NAMES.values()), counts, color=BLUE)
    by_group.bar_label(bars, [f"{n} ({n / len(reached):.0%})" for n in counts])
    for axes in (by_minute, by_group):
        axes.set_ylabel("Recordings")
        drawing.whole_ticks(axes.yaxis, 10)
    return figure
