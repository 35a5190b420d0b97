"""The emotion report: bicoherence maps and peaks for each condition and the rest before it."""

from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from classifiers.emotion.measure import CELLS, FAR_HZ, MEASURES, NEAR_HZ, WINDOW_S
from classifiers.emotion.study import EmotionCondition, EmotionStudy
from classifiers.features.significance import corrected_levels
from service.reports import drawing
from service.reports.report import Cell, Plot, ReportTable, Section, StudyReport, counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CHANNELS_PER_FIGURE = 4


class _Peak(NamedTuple):
    f1_hz: int
    f2_hz: int
    bicoherence: float
    level: float
    corrected_level: float

    @property
    def outlasts_correction(self) -> bool:
        return self.bicoherence > self.corrected_level


def emotion_report(study: EmotionStudy) -> StudyReport:
    found = {name: condition for name, condition in study.conditions.items() if condition}
    channels = list(enumerate(study.channels))
    measures: list[list[Cell]] = [
        [name, channel, each.blocks, each.windows, *each.measures[i]]
        for name, each in found.items()
        for i, channel in channels
    ]
    peaks = {
        (name, channel): _peaks(each, i) for name, each in found.items() for i, channel in channels
    }
    peak_header = ("condition", "channel", *_Peak._fields)
    every_peak: list[list[Cell]] = [[*key, *peak] for key, each in peaks.items() for peak in each]
    sure: list[list[Cell]] = [
        [*key, *peak] for key, each in peaks.items() for peak in each if peak.outlasts_correction
    ]
    highest = max(float(each.bicoherence.max()) for each in found.values())
    maps = [
        Plot(
            "Bicoherence² over all segments of each condition, on one colour scale. Similar "
            "frequencies lie along the left edge. Rings mark the peaks that outlast a correction "
            "for the number of cells.",
            partial(_draw_maps, found, channels[first : first + _CHANNELS_PER_FIGURE], highest),
        )
        for first in range(0, len(channels), _CHANNELS_PER_FIGURE)
    ]
    meaning = (
        f"Near is the mean bicoherence² of pairs up to {NEAR_HZ} Hz apart, far that of pairs "
        f"{FAR_HZ} Hz or more apart, and peaks the count of significant local maxima. Each is the "
        f"mean over {WINDOW_S} s windows, as published live. Noise alone has peaks too."
    )
    header = ("condition", "channel", "blocks", "windows", *MEASURES)
    return StudyReport(
        study="emotion",
        title="Emotion: the bispectrum",
        source="Kim, Cho, Lee and Ryu, A Bispectrum Analysis of the EEG in Positive and Negative "
        "Emotional States Evoked by Auditory Stimuli",
        findings=[
            *(_finding(name, condition) for name, condition in study.conditions.items()),
            "As a sign of emotion these measures are unproven on people. This report describes "
            "them; training an emotion model tests whether they tell the blocks apart.",
        ],
        summary={
            "channels": study.channels,
            "conditions": {
                name: condition and _summary(condition, study.channels)
                for name, condition in study.conditions.items()
            },
        },
        sections=[
            Section("Bicoherence", maps),
            Section(
                "Measures",
                [meaning, ReportTable("measures", "The three measures", header, measures)],
            ),
            Section(
                "Peaks",
                [
                    ReportTable("peaks", "Peaks after correction", peak_header, sure),
                    ReportTable(
                        "uncorrected",
                        "Every peak above its own level",
                        peak_header,
                        every_peak,
                        on_page=False,
                    ),
                ],
            ),
        ],
    )


def _finding(name: str, condition: EmotionCondition | None) -> str:
    title = name.replace("_", " ").capitalize()
    if condition is None:
        return f"{title}: no block with {WINDOW_S} s of clean signal."
    near, far, peaks = condition.measures.mean(axis=0)
    blocks = counted(condition.blocks, "block")
    return f"{title}, {blocks}: near {near:.3f}, far {far:.3f}, {peaks:.1f} peaks."


def _peaks(condition: EmotionCondition, channel: int) -> list[_Peak]:
    """List a channel's peaks, beginning with the one furthest above its level."""
    values, levels = condition.bicoherence[:, channel], condition.levels
    cells = sorted(
        np.flatnonzero(condition.peaks[:, channel]), key=lambda c: -values[c] / levels[c]
    )
    corrected = corrected_levels(levels)
    return [
        _Peak(int(CELLS.low[c]), int(CELLS.high[c]), values[c], levels[c], corrected[c])
        for c in cells
    ]


def _summary(condition: EmotionCondition, channels: tuple[str, ...]) -> dict[str, Any]:
    return {
        "blocks": condition.blocks,
        "windows": condition.windows,
        "segments": condition.segments,
        **dict(zip(MEASURES, condition.measures.mean(axis=0), strict=True)),
        "channels": {
            channel: {
                **dict(zip(MEASURES, condition.measures[i], strict=True)),
                "map_peaks": [peak._asdict() for peak in _peaks(condition, i)],
            }
            for i, channel in enumerate(channels)
        },
    }


def _draw_maps(
    found: dict[str, EmotionCondition], channels: list[tuple[int, str]], highest: float
) -> "Figure":
    figure, grid = drawing.panels(len(channels), len(found), 2.2, sharex=True, sharey=True)
    for row, (i, channel) in zip(grid, channels, strict=True):
        for axes, (name, condition) in zip(row, found.items(), strict=True):
            image = drawing.bicoherence_map(axes, CELLS, condition.bicoherence[:, i], highest)
            for peak in _peaks(condition, i):
                if peak.outlasts_correction:
                    axes.scatter(peak.f2_hz, peak.f1_hz, 70, fc="none", ec="#ff7f50", linewidths=1)
            axes.set_title(f"{drawing.short(channel, 10)}, {name.replace('_', ' ')}", size=10)
    drawing.colour_bar(figure, image, "Bicoherence²")
    return figure
