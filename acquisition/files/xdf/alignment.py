"""Aligns streams whose stamps are not on the clock that the file's clock offsets describe.

Some senders stamp in Unix time, or by the device's own clock. No field holds the offset of such a
clock. But the recorder writes chunks as they arrive, so their order shows what happened together.
"""

from collections.abc import Mapping

import numpy as np

from acquisition.errors import listing
from acquisition.files.xdf.clocks import are_unix_stamps
from acquisition.files.xdf.streams import XdfStream
from acquisition.types import Floats

_OTHER_CLOCK_S = 30.0  # No delay puts stamps further from where the chunks' order places them.
_NOTABLE_S = 2.0  # Recorders write about twice a second.
_ENOUGH_CHUNKS = 30  # Among so many, some marker came just before its chunk was written.
_UNITS = {1e-3: "milliseconds", 1e-6: "microseconds", 1e-9: "nanoseconds"}


def convert_to_seconds(eeg: XdfStream, rate: float, stamps: dict[XdfStream, Floats]) -> list[str]:
    """Rescales the streams whose stamps count a smaller unit, and returns a note if any do."""
    own, scales = stamps[eeg], {}
    if rate and len(own) > 1:
        span = min(len(own) - 1, round(4 * rate) + 1)
        period = float(np.median(own[span::span] - own[:-span:span])) / span
        if scale := next((each for each in _UNITS if 0.5 < period * each * rate < 2), None):
            slack = _OTHER_CLOCK_S / scale
            scales = {
                stream: scale
                for stream, each in stamps.items()
                if len(each) and own[0] - slack <= np.median(each) <= own[-1] + slack
                if stream is eeg or np.ptp(each) > 0.1 / scale or are_unix_stamps(each * scale)
            }
    for stream, each in stamps.items():
        if scale := next((unit for unit in _UNITS if are_unix_stamps(each[:1] * unit)), None):
            scales.setdefault(stream, scale)
    for stream, scale in scales.items():
        stamps[stream] *= scale
    return [f"{stream.header.name}: stamped in {_UNITS[unit]}." for stream, unit in scales.items()]


def align(eeg: XdfStream, stamps: dict[XdfStream, Floats]) -> list[str]:
    """Puts the EEG and its marker streams on one clock, and returns what the user must know."""
    if not len(stamps[eeg]):
        return []
    streams = [stream for stream in stamps if stream is not eeg and len(stamps[stream])]
    warnings: list[str] = []
    leads = {stream: _eeg_lead(eeg, stream, stamps, warnings) for stream in streams}
    if apart := [stream for stream in streams if leads[stream]]:
        # The recorder's clock is kept, since the times of other files are on it too.
        moves_eeg = abs(_lead_on_recorder(eeg, stamps[eeg]) or 0) > _OTHER_CLOCK_S
        moves_eeg |= are_unix_stamps(stamps[eeg])
        shift = leads[max(apart, key=lambda each: len(stamps[each]))] if moves_eeg else 0.0
        odd, usual = ([eeg], apart) if moves_eeg else (apart, [eeg])
        clock = "in Unix time" if are_unix_stamps(stamps[odd[0]]) else "by a clock of its own"
        stamps[eeg] -= shift
        for stream in streams:
            stamps[stream] += leads[stream] - shift
        warnings.append(
            f"{_names(odd)}: stamped {clock}, and moved to the clock of {_names(usual)} by an "
            "estimate. Markers may be off by up to half a second, so a model trained on this file "
            "may not carry over to others. Make the sender stamp by LSL's clock."
        )
    if outside := [each for each in streams if not _share_within(stamps[each], stamps[eeg])]:
        first, last = stamps[eeg][[0, -1]]
        if len(outside) == len(streams):
            warnings.append(
                f"No marker of {_names(outside)} lies within the EEG, which runs from {first:.1f} "
                f"to {last:.1f} s; the first is at {stamps[outside[0]][0]:.1f} s. The streams are "
                "on different clocks, or were not recorded together."
            )
    return warnings


def _eeg_lead(
    eeg: XdfStream, markers: XdfStream, stamps: Mapping[XdfStream, Floats], warnings: list[str]
) -> float:
    """How far the EEG's clock runs ahead of a marker stream's. It is 0 if they share a clock."""
    ours, theirs = stamps[eeg], stamps[markers]
    by_order = _leads_by_order(eeg, markers, stamps)
    eeg_lead, marker_lead = _lead_on_recorder(eeg, ours), _lead_on_recorder(markers, theirs)
    is_eeg_apart = eeg_lead is not None and abs(eeg_lead) > _OTHER_CLOCK_S
    if len(by_order) and np.ptp(np.percentile(by_order, [10, 90])) < _NOTABLE_S:
        lead = float(by_order.min())
        if abs(lead) > _OTHER_CLOCK_S and (len(by_order) > 1 or not _share_within(theirs, ours)):
            if eeg_lead is None or abs(eeg_lead - lead) > _NOTABLE_S:
                return lead
            # Both estimates fall short, each by the time that something waited to be written.
            return max(lead, eeg_lead) if len(by_order) >= _ENOUGH_CHUNKS else eeg_lead
        if abs(lead) > _NOTABLE_S and len(by_order) > 2:
            warnings.append(
                f"The markers of {markers.header.name} were written beside EEG that is stamped "
                f"{abs(lead):.0f} s {'later' if lead > 0 else 'earlier'}. Either one stream was "
                "delayed, or its clock is off and every marker is misplaced."
            )
        return 0.0
    if eeg_lead is not None and is_eeg_apart:
        lead = eeg_lead
    elif marker_lead is not None and abs(marker_lead) > _OTHER_CLOCK_S:
        lead = -marker_lead
    else:
        return 0.0
    return lead if _share_within(theirs + lead, ours) > _share_within(theirs, ours) else 0.0


def _leads_by_order(
    eeg: XdfStream, markers: XdfStream, stamps: Mapping[XdfStream, Floats]
) -> Floats:
    """For each chunk of markers amid the EEG: the EEG's latest stamp minus the chunk's last."""
    ours, theirs = (np.array(each.chunks).reshape(-1, 2) for each in (eeg, markers))
    before = np.searchsorted(ours[:, 0], theirs[:, 0]) - 1
    n_samples, n_markers = ours[before, 1], theirs[:, 1]
    amid = (before >= 0) & (n_samples > 0) & (n_samples < len(stamps[eeg]))
    amid &= (n_markers > 0) & (n_markers <= len(stamps[markers]))
    return np.asarray(stamps[eeg][n_samples[amid] - 1] - stamps[markers][n_markers[amid] - 1])


def _lead_on_recorder(stream: XdfStream, stamps: Floats) -> float | None:
    """How far a stream's stamps run ahead of the recorder's clock, if its clock offsets tell.

    Each offset is measured on that clock, and is written among the samples that had just arrived.
    """
    pairs = zip(stream.clock_offsets, stream.samples_before_offsets, strict=True)
    timed = [(time + offset, n) for (time, offset), n in pairs if abs(time + offset) < 1e9]
    # Samples are written late, never early, so the largest lead is the closest.
    if leads := [float(stamps[n - 1]) - time for time, n in timed if 0 < n < len(stamps)]:
        usual = float(np.median(leads))
        return max(lead for lead in leads if lead < usual + _OTHER_CLOCK_S)
    at_start = [time for time, n in timed if n == 0]
    return float(stamps[0]) - min(at_start) if at_start else None


def _share_within(markers: Floats, eeg: Floats) -> float:
    return float(np.mean((markers >= eeg.min() - 0.1) & (markers <= eeg.max() + 0.1)))


def _names(streams: list[XdfStream]) -> str:
    return listing(stream.header.name for stream in streams)
