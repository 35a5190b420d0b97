"""The attention report: the paper's two tables, its maps and curves, and its two sweeps."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from classifiers.attention.decoder import Coupling, Ratio, ratios
from classifiers.attention.measure import BAND_PAIRS, CENTRES_HZ
from classifiers.attention.study import MAP_CELLS, PAPER_CENTRES_MS, SNR_DB, AttentionStudy
from service.reports import drawing
from service.reports.drawing import BLUE, GREY, ORANGE
from service.reports.report import Cell, Plot, ReportTable, Section, StudyReport, counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLOURS = {"attend": BLUE, "ignore": ORANGE}
_SWEPT = {"bicoherence": ("delta-theta", "theta-alpha"), "coherence": ("theta", "alpha")}
_AXIS_LABELS = {"bicoherence": "Bicoherence²", "coherence": "Coherence"}
_COLUMNS = ("attend", "ignore", "relative_percent", "half_difference_percent")
_RATIOS = (
    "Relative percent is |attend − ignore| / ignore × 100, the attention ratio of the paper's "
    "equations. Half difference percent is |attend − ignore| / 2 × 100, which its tables hold."
)

Sweep = Mapping[str, Mapping[Any, Coupling]]  # Its keys are the condition, then the value swept.


def attention_report(study: AttentionStudy, labels: Mapping[str, str]) -> StudyReport:
    found = {name: condition.coupling for name, condition in study.conditions.items()}
    compared = ratios(found["attend"], found["ignore"])
    noise = {name: condition.by_noise for name, condition in study.conditions.items()}
    window = {name: condition.by_centre for name, condition in study.conditions.items()}
    frontal, parietal = study.channels[0], study.channels[-1]
    caption = (
        f"Bicoherence² at {parietal} for three positions of the 500 ms window, on one colour "
        "scale. Dots mark cells above the 95% level, as 5% are by chance; squares, the band pairs. "
        "A bright bottom row is the slow evoked wave, not coupling: so short a window cannot part "
        "f2 from f2 + 2 Hz."
    )
    rows = _rows(found, "bicoherence", compared.bicoherence)
    sections = [
        Section(
            "Bicoherence",
            [
                Plot(caption, partial(_draw_maps, study)),
                ReportTable("bicoherence", "Bicoherence², 0 to 500 ms", ("pair", *_COLUMNS), rows),
                _RATIOS,
            ],
        )
    ]
    if compared.coherence:
        caption = f"Coherence of {frontal} with {parietal}. Dotted lines are the 95% levels."
        rows = _rows(found, "coherence", compared.coherence)
        table = ReportTable("coherence", "Coherence, 0 to 500 ms", ("band", *_COLUMNS), rows)
        sections.append(Section("Coherence", [Plot(caption, partial(_draw_curves, study)), table]))
    sections += [
        _sweep_section("Added noise", noise, "snr_db", "SNR (dB)"),
        _sweep_section("Window position", window, "centre_ms", "Window centre (ms)"),
    ]
    by_field = {
        field: {name: getattr(each, field) for name, each in found.items()}
        for field in Coupling.__struct_fields__
    }
    return StudyReport(
        study="attention",
        title="Attention: coherence and bicoherence",
        source="Lee and Yoo 2013, Spatio-Spectral Coherence Analysis of ERP signals for "
        "Attentional Visual Stimulus",
        findings=_findings(study, found, labels),
        summary={
            "channels": study.channels,
            "labels": dict(labels),
            "rejected": study.rejected,
            **by_field,
            "ratios": compared,
            "noise_sweep": _sweep_summary(noise, "snr_db"),
            "window_sweep": _sweep_summary(window, "centre_ms"),
        },
        sections=sections,
    )


def _findings(
    study: AttentionStudy, found: Mapping[str, Coupling], labels: Mapping[str, str]
) -> list[str]:
    findings = []
    for name, each in found.items():
        text = (
            f"{name.capitalize()} ('{labels[name]}'), {counted(each.epochs, 'epoch')}: significant "
            f"bicoherence in {', '.join(each.significant) or 'no band pair'} "
            f"(3 / N is {each.bicoherence_level:.3f})"
        )
        if each.coherence:
            theta, alpha = each.coherence["theta"], each.coherence["alpha"]
            text += f"; coherence {theta:.2f} in theta and {alpha:.2f} in alpha"
        findings.append(f"{text}.")
    findings.append(
        f"Channels {' and '.join(study.channels)}, noise added at {SNR_DB} dB, "
        f"{counted(study.rejected, 'epoch')} left out. Blinks and evoked waves raise bicoherence, "
        "above all in the delta pairs, and a shared reference raises coherence. So compare the "
        "two conditions."
    )
    return findings


def _rows(
    found: Mapping[str, Coupling], measure: str, compared: Mapping[str, Ratio]
) -> list[list[Cell]]:
    return [
        [
            key,
            *(getattr(each, measure)[key] for each in found.values()),
            ratio.relative_percent,
            ratio.half_difference_percent,
        ]
        for key, ratio in compared.items()
    ]


def _sweep_summary(sweep: Sweep, key: str) -> list[dict[str, Any]]:
    return [
        {key: value}
        | {
            measure: {name: getattr(points[value], measure) for name, points in sweep.items()}
            for measure in _SWEPT
        }
        for value in sweep["attend"]
    ]


def _sweep_section(title: str, sweep: Sweep, key: str, axis_label: str) -> Section:
    rows: list[list[Cell]] = [
        [_shown(point[key]), measure, name, attend, point[measure]["ignore"][name]]
        for point in _sweep_summary(sweep, key)
        for measure in _SWEPT
        for name, attend in (point[measure]["attend"] or {}).items()
    ]
    header = (key, "measure", "band", "attend", "ignore")
    caption = f"The bands that the paper found, by {title.lower()}."
    return Section(
        title,
        [
            Plot(caption, partial(_draw_sweep, sweep, axis_label)),
            ReportTable(title.lower().replace(" ", "-"), "Every band", header, rows, on_page=False),
        ],
    )


def _shown(value: float | None) -> Cell:
    """The sweep of noise has a point without any."""
    return "none" if value is None else value


def _draw_maps(study: AttentionStudy) -> "Figure":
    figure, grid = drawing.panels(2, 3, 2.3, sharex=True, sharey=True)
    maps = [values for each in study.conditions.values() for values in each.bicoherence.values()]
    highest = max(float(np.quantile(values, 0.995)) for values in maps)
    for row, (name, condition) in zip(grid, study.conditions.items(), strict=True):
        for axes, (centre, values) in zip(row, condition.bicoherence.items(), strict=True):
            image = drawing.bicoherence_map(axes, MAP_CELLS, values, highest)
            passed = values > condition.levels
            axes.scatter(MAP_CELLS.high[passed], MAP_CELLS.low[passed], 2, "white", linewidths=0)
            axes.scatter(BAND_PAIRS.high, BAND_PAIRS.low, 30, marker="s", fc="none", ec="#ff7f50")
            axes.set_title(f"{name}, {centre - 250} to {centre + 250} ms")
    drawing.colour_bar(figure, image, "Bicoherence²", extend="max")
    return figure


def _draw_curves(study: AttentionStudy) -> "Figure":
    figure, (row,) = drawing.panels(1, 3, 2.8, sharey=True)
    for axes, centre in zip(row, PAPER_CENTRES_MS, strict=True):
        for name, condition in study.conditions.items():
            curve, marked = condition.coherence[centre], list(CENTRES_HZ.values())
            axes.plot(range(1, len(curve)), curve[1:], color=_COLOURS[name], label=name)
            axes.scatter(marked, curve[marked], 16, _COLOURS[name])
            axes.axhline(condition.coupling.coherence_level, color=_COLOURS[name], ls=":", lw=1)
        axes.set(xlim=(0, 50), ylim=(0, 1.02), xlabel="Frequency (Hz)")
        axes.set_title(f"{centre - 250} to {centre + 250} ms")
    row[0].set_ylabel("Magnitude-squared coherence")
    row[-1].legend()
    return figure


def _draw_sweep(sweep: Sweep, axis_label: str) -> "Figure":
    values: Sequence[Any] = list(sweep["attend"])
    first = sweep["attend"][values[0]]
    shown = [(kind, band) for kind in _SWEPT if getattr(first, kind) for band in _SWEPT[kind]]
    figure, (row,) = drawing.panels(1, len(shown), 2.3)
    places = [str(_shown(value)) for value in values]
    for axes, (measure, band) in zip(row, shown, strict=True):
        for name, points in sweep.items():
            curve = [getattr(point, measure)[band] for point in points.values()]
            axes.plot(
                places if None in values else values, curve, ".-", color=_COLOURS[name], label=name
            )
        axes.set(title=band, xlabel=axis_label, ylabel=_AXIS_LABELS[measure])
        axes.grid(axis="y", color=GREY, alpha=0.2)
    highest = max(axes.get_ylim()[1] for axes in row[:2])
    for axes, (measure, _) in zip(row, shown, strict=True):
        axes.set_ylim(0, 1.1 * highest if measure == "bicoherence" else 1.02)
    figure.legend(*row[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure
