"""The choice report: where yes and no differ in channel, band and time."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import partial

import numpy as np

from classifiers.choice.study.maps import TIMES_S, TRANSFORMS, ChoiceTrials
from classifiers.choice.study.statistics import (
    ALPHA,
    N_PERMUTATIONS,
    STRICT_ALPHA,
    ChoiceStudy,
    Effect,
)
from classifiers.features.stft import BAND_HZ
from service.reports import choice_figures
from service.reports.report import Cell, Plot, ReportTable, Section, StudyReport, counted

_CHANNELS_PER_FIGURE = 8
_MOST_COURSES = 6
_EFFECT_HEADER = ("channel", "low_Hz", "high_Hz", "start_s", "end_s", "peak_s", "higher", "t", "p")


def choice_report(
    study: ChoiceStudy, parts: Sequence[ChoiceTrials], labels: Mapping[str, str]
) -> StudyReport:
    corrected, raw = study.corrected_effects(), study.raw_effects(ALPHA)
    tested = np.isfinite(study.t[0])
    every = range(len(study.channels))
    groups = [
        every[first : first + _CHANNELS_PER_FIGURE] for first in every[::_CHANNELS_PER_FIGURE]
    ]
    power = "Mean power relative to the pauses, P / P_ref. Every panel has the same colour scale."
    tests = (
        "Student's t of yes against no, on one scale; the cells where both transforms agree; and "
        "those that outlast the correction for every channel, band, time and transform."
    )
    header = (*_EFFECT_HEADER, "p_corrected", "transforms")
    return StudyReport(
        study="choice",
        title="Choice: yes against no in time and frequency",
        source="Nam, Ryu, Shin, Yim and Song, A Time-Frequency Analysis of the EEG for Yes/No "
        "response III",
        findings=_findings(study, corrected, parts, labels),
        summary={
            "channels": study.channels,
            "labels": dict(labels),
            "trials": study.trials,
            "rejected": study.rejected,
            "permutations": N_PERMUTATIONS,
            "cells": {
                "tested": tested.sum(),
                "overlap_05": study.overlap(study.p, ALPHA).sum(),
                "overlap_01": study.overlap(study.p, STRICT_ALPHA).sum(),
                "corrected": (study.p_corrected < ALPHA).any(axis=0).sum(),
                "corrected_overlap": study.overlap(study.p_corrected, ALPHA).sum(),
            },
            "effects": [asdict(effect) for effect in corrected],
            "uncorrected_effects": [asdict(effect) for effect in raw],
        },
        sections=[
            Section(
                "Time-frequency maps",
                [Plot(power, partial(choice_figures.draw_power, study, each)) for each in groups],
            ),
            Section(
                "Yes against no",
                [
                    *(Plot(tests, partial(choice_figures.draw_tests, study, g)) for g in groups),
                    ReportTable("effects", "Effects after correction", header, _rows(corrected)),
                    ReportTable(
                        "uncorrected", "The raw overlap", header, _rows(raw), on_page=False
                    ),
                    _cell_table(study),
                ],
            ),
            Section("Time courses", [_courses(study, corrected, raw)]),
        ],
    )


def _findings(
    study: ChoiceStudy,
    corrected: Sequence[Effect],
    parts: Sequence[ChoiceTrials],
    labels: Mapping[str, str],
) -> list[str]:
    trials = " and ".join(
        f"{n} {name}" if labels[name] == name else f"{n} {name} ('{labels[name]}')"
        for name, n in study.trials.items()
    )
    findings = [
        f"{trials} trials from {counted(len(parts), 'recording')}; {study.rejected} left out."
    ]
    if corrected:
        first = corrected[0]
        findings.append(
            f"{counted(len(corrected), 'effect')} after correction. The strongest: "
            f"{first.channel}, {first.band_hz[0]}-{first.band_hz[1]} Hz, {first.peak_s:+.2f} s "
            f"from the marker, more power for {first.higher} (t = {first.t:.1f}, corrected p = "
            f"{first.p_corrected:.3f})."
        )
    else:
        findings.append("No effect is left after correction for multiple comparisons.")
    findings.append(
        f"Uncorrected, both transforms agree in {study.overlap(study.p, ALPHA).sum()} of "
        f"{np.isfinite(study.t[0]).sum()} cells at p < {ALPHA}, and in "
        f"{study.overlap(study.p, STRICT_ALPHA).sum()} at p < {STRICT_ALPHA}. Chance gives some."
    )
    if any(effect.channel.startswith(("Fp", "AF")) for effect in corrected):
        findings.append("An effect at an Fp or AF channel may come from the eyes, not the brain.")
    if without := sum(not part.has_pauses for part in parts):
        findings.append(
            f"No pause marker in {counted(without, 'recording')}: there P_ref is the mean of the "
            "whole recording. Name the marker with --pause."
        )
    empty = np.isnan(study.t[0, 0, 0])
    if untested := [name for name, none in zip(study.channels, empty, strict=True) if none]:
        findings.append(f"Too few clean trials to test {', '.join(untested)}.")
    return findings


def _rows(effects: Sequence[Effect]) -> list[list[Cell]]:
    return [
        [
            each.channel,
            *each.band_hz,
            each.start_s,
            each.end_s,
            each.peak_s,
            each.higher,
            each.t,
            each.p,
            each.p_corrected,
            " ".join(each.transforms),
        ]
        for each in effects
    ]


def _cell_table(study: ChoiceStudy) -> ReportTable:
    columns = np.stack((study.mean["yes"], study.mean["no"], study.t, study.p, study.p_corrected))
    values = columns.reshape(len(columns), -1).T.tolist()
    rows: list[list[Cell]] = [
        [TRANSFORMS[transform], study.channels[channel], band * BAND_HZ, TIMES_S.item(time), *row]
        for (transform, time, band, channel), row in zip(
            np.ndindex(study.t.shape), values, strict=True
        )
    ]
    header = ("transform", "channel", "low_Hz", "time_s", "yes", "no", "t", "p", "p_corrected")
    return ReportTable("cells", "Every cell", header, rows, on_page=False)


def _courses(study: ChoiceStudy, corrected: Sequence[Effect], raw: Sequence[Effect]) -> Plot | str:
    places = dict.fromkeys((each.channel, each.band_hz[0] // BAND_HZ) for each in corrected or raw)
    if not places:
        return "No band is significant, even uncorrected."
    which = (
        "significant after correction" if corrected else "of the raw overlap, which may be chance"
    )
    return Plot(
        f"The strongest bands {which}: the mean and its standard error. Bars along the top mark "
        "p < 0.05, grey if raw and black if corrected.",
        partial(choice_figures.draw_courses, study, list(places)[:_MOST_COURSES]),
    )
