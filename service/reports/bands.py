"""The bands report: spectra and band power for each channel."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from classifiers.bands.study import WINDOW_S, BandsStudy
from classifiers.features.spectrum import BANDS_HZ
from service.cohort.batch import Batch, FileResult
from service.reports import drawing
from service.reports.report import Plot, ReportTable, Section, StudyReport, counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_NAMED_LINES = 10


def bands_report(batch: Batch[BandsStudy]) -> StudyReport:
    drawn = batch.results[: drawing.MOST_RECORDINGS_DRAWN]
    levels = np.concatenate([_shown_levels(result.value) for result in drawn])
    limits = (max(levels.min(), levels.max() - 70) - 2, levels.max() + 6)
    plots = [
        Plot(
            f"{result.name}: the mean spectrum of {WINDOW_S} s Hann windows, and each band's "
            "share of 1-45 Hz. Every recording has the same scales.",
            partial(_draw, result.value, limits),
        )
        for result in drawn
    ]
    power = [
        [result.name, channel, *study.absolute[:, i], *study.relative[:, i], study.peak_hz[i]]
        for result, study in zip(batch.results, batch.values, strict=True)
        for i, channel in enumerate(study.channels)
    ]
    spectra = [
        [result.name, channel, hz, density]
        for result in batch.results
        for channel, row in zip(result.value.channels, result.value.density.T.tolist(), strict=True)
        for hz, density in zip(result.value.frequencies.tolist(), row, strict=True)
    ]
    units = [f"{band}_{unit}" for unit in ("uV2", "share") for band in BANDS_HZ]
    tables = [
        ReportTable(
            "power", "Power in µV², and shares", ["recording", "channel", *units, "peak_Hz"], power
        ),
        ReportTable(
            "spectra",
            "Density in µV²/Hz",
            ["recording", "channel", "Hz", "uV2_per_Hz"],
            spectra,
            on_page=False,
        ),
    ]
    findings = [_finding(result) for result in drawn]
    if left := len(batch.results) - len(drawn):
        findings.append(f"The tables hold {counted(left, 'more recording')}.")
    return StudyReport(
        study="bands",
        title="Bands: spectra and band power",
        source="Kim and Park, A Study on Measurement of Electroencephalogram Using Micro-Computer",
        findings=findings,
        summary={"bands_hz": BANDS_HZ, "recordings": [_summary(each) for each in batch.results]},
        sections=[Section("Spectra", plots), Section("Tables", tables)],
    )


def _finding(result: FileResult[BandsStudy]) -> str:
    study = result.value
    power = np.nanmean(study.absolute, axis=1)
    shares = zip(BANDS_HZ, power / max(power.sum(), 1e-30), strict=True)
    return (
        f"{result.name}: {', '.join(f'{band} {share:.0%}' for band, share in shares)}, over "
        f"{counted(len(study.channels), 'channel')}; {study.usable_share.mean():.0%} was usable."
    )


def _summary(result: FileResult[BandsStudy]) -> dict[str, Any]:
    study = result.value
    channels = {
        channel: {
            "absolute": dict(zip(BANDS_HZ, study.absolute[:, i], strict=True)),
            "relative": dict(zip(BANDS_HZ, study.relative[:, i], strict=True)),
            "peak_hz": study.peak_hz[i],
            "usable_share": study.usable_share[i],
        }
        if study.usable_share[i]
        else None
        for i, channel in enumerate(study.channels)
    }
    return {"file": str(result.file), "name": result.name, "channels": channels}


def _shown_levels(study: BandsStudy) -> Any:
    levels = drawing.decibels(study.density[study.frequencies >= 1])
    return levels[np.isfinite(levels)]


def _draw(study: BandsStudy, limits: tuple[float, float]) -> "Figure":
    n = len(study.channels)
    figure, ((spectra,), (shares,)) = drawing.panels(2, 1, 2.2, height_ratios=(5, 2))
    names = [drawing.short(name, 14) for name in study.channels]
    for index, (band, (low, high)) in enumerate(BANDS_HZ.items()):
        spectra.axvspan(low, high, color="black", alpha=0.07 if index % 2 else 0.03, lw=0)
        place = spectra.get_xaxis_transform()
        spectra.text(
            (low + high) / 2,
            0.99,
            band,
            transform=place,
            ha="center",
            va="top",
            rotation=90,
            size=9,
        )
    levels = drawing.decibels(study.density)
    if n <= _MOST_NAMED_LINES:
        lines = spectra.plot(study.frequencies, levels, lw=1.2)
    else:
        each, *_ = spectra.plot(study.frequencies, levels, lw=0.5, color=drawing.GREY, alpha=0.5)
        mean = drawing.decibels(np.nanmean(study.density, axis=1))
        lines = [each, *spectra.plot(study.frequencies, mean, lw=2, color=drawing.BLUE)]
    legend = names if n <= _MOST_NAMED_LINES else ["each channel", "mean"]
    spectra.legend(lines, legend, loc="upper right", ncols=2)
    spectra.set(xlim=(0, 100), ylim=limits, xlabel="Frequency (Hz)")
    spectra.set_ylabel("Power density (dB re 1 µV²/Hz)")
    image = shares.imshow(100 * study.relative, vmin=0, vmax=100, cmap="viridis")
    shares.set_yticks(range(len(BANDS_HZ)), BANDS_HZ)
    step = 1 + n // 72
    shares.set_xticks(range(0, n, step), names[::step], size=8, rotation=90 if n > 12 else 0)
    figure.colorbar(image, label="Share (%)", pad=0.015, aspect=8)
    return figure
