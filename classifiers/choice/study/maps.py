"""Relative power around each answer, by both transforms of Nam and others."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from acquisition.channels import find_channels
from acquisition.errors import UserError
from acquisition.types import PAUSE_LABELS, Bools, Floats, Ints, Recording
from classifiers.core.filtered import FilteredRecording, filter_recording
from classifiers.core.labels import labels_in, require_labels
from classifiers.features.stft import BAND_HZ, HOP_S, shared_stft
from classifiers.features.wavelet_packets import shared_packets
from classifiers.signal.filters import WORKING_RATE, Mains

TRANSFORMS = ("stft", "wavelet")
PAPER_CHANNELS = ("Fp1", "Fp2", "F3", "F4", "Fz", "C3", "C4", "Cz")
TIMES_S = np.arange(-1, 1 + HOP_S / 2, HOP_S)

_MOST_BANDS = 12
_FRAME_REACH_S = 0.1875
_REACH = WORKING_RATE * 3 // 2  # half a second past the map, so the wavelets' wrap stays outside


@dataclass(frozen=True)
class ChoiceTrials:
    channels: tuple[str, ...]
    # This is P / P_ref, (n_trials, TRANSFORMS, TIMES_S, n_bands, n_channels), or NaN if unusable.
    power: Floats
    is_yes: Bools
    rejected: int
    has_pauses: bool  # if not, P_ref is the mean of the whole recording
    labels: frozenset[str]


def cut_choice_trials(
    recording: Recording,
    labels: Mapping[str, str],
    pause: str | None = None,
    channels: Sequence[str] = (),
    mains: Mains = "both",
) -> ChoiceTrials:
    """`labels` gives the marker label of `yes` and of `no`."""
    picked = find_channels(channels or _default_channels(recording.channels), recording.channels)
    present = labels_in(recording, labels)
    if pause is not None:
        require_labels({"pause": pause}, [present])
    filtered = filter_recording(recording, picked, mains)
    n_bands = min(_MOST_BANDS, int(0.45 * recording.rate) // BAND_HZ)
    pause_labels = {pause} if pause is not None else set(PAUSE_LABELS) - set(labels.values())
    pauses = _pauses(filtered, pause_labels)
    reference = _mean_power(filtered, pauses or [(0, len(filtered.samples))], n_bands)
    if np.isnan(reference).all():
        raise UserError(
            f"No pause holds {2 * _FRAME_REACH_S} s of clean signal to compare with. A pause runs "
            "from its marker to the next marker. Choose another label with --pause."
        )
    maps, is_yes = [], []
    for answer, label in labels.items():
        for position in filtered.positions_of(label):
            power = (
                _power_map(filtered.cut(position - _REACH, position + _REACH), n_bands) / reference
            )
            if not np.isnan(power).all():
                maps.append(power.astype(np.float32))
                is_yes.append(answer == "yes")
    return ChoiceTrials(
        channels=filtered.channels,
        power=np.reshape(maps, (len(maps), 2, len(TIMES_S), n_bands, len(filtered.channels))),
        is_yes=np.array(is_yes, bool),
        rejected=sum(marker.label in labels.values() for marker in recording.markers) - len(maps),
        has_pauses=bool(pauses),
        labels=present,
    )


def _default_channels(available: Sequence[str]) -> list[str]:
    """The paper's, if at least half are there. Sorted otherwise, so that files line up."""
    shared = [name for name in PAPER_CHANNELS if name in available]
    return shared if 2 * len(shared) >= len(PAPER_CHANNELS) else sorted(available)


def _pauses(filtered: FilteredRecording, labels: set[str]) -> list[tuple[int, int]]:
    following = dict(pairwise([*sorted({at for at, _ in filtered.markers}), len(filtered.samples)]))
    return [(max(at, 0), following[at]) for at, label in filtered.markers if label in labels]


def _power_map(window: Floats, n_bands: int) -> Floats:
    """(TRANSFORMS, TIMES_S, n_bands, n_channels) for a window of 2 × _REACH samples."""
    stft = shared_stft(WORKING_RATE, n_bands)
    margin = _REACH - WORKING_RATE - stft.frame // 2
    packets = shared_packets(WORKING_RATE, 2 * _REACH, n_bands).band_power(window)
    return np.array(
        [stft.band_power(window[margin:-margin]), packets[_steps(n_bands), np.arange(n_bands)]]
    )


@cache
def _steps(n_bands: int) -> Ints:
    """For each time and band, the wavelet coefficient whose energy is centred nearest to it.

    db8 is lopsided, so the bands of one step lie up to a quarter of a second from it.
    """
    n = 2 * _REACH
    energy = shared_packets(WORKING_RATE, n, n_bands).band_power(np.eye(n))
    centres = np.angle(energy @ np.exp(2j * np.pi * (np.arange(n) - _REACH) / n)) * n / (2 * np.pi)
    return np.asarray(np.abs(centres / WORKING_RATE - TIMES_S[:, None, None]).argmin(axis=1))


def _mean_power(
    filtered: FilteredRecording, spans: Sequence[tuple[int, int]], n_bands: int
) -> Floats:
    """P_ref, (TRANSFORMS, 1, n_bands, n_channels), from the frames that lie inside the spans."""
    total = np.zeros((2, n_bands, len(filtered.channels)))
    count = np.zeros(len(filtered.channels))
    # Padding lets a pause at either end of the recording count.
    samples = np.pad(np.where(filtered.usable, filtered.samples, 0), ((_REACH, 2 * _REACH), (0, 0)))
    reach = round(_FRAME_REACH_S * WORKING_RATE)
    offsets = np.round(TIMES_S[:-1] * WORKING_RATE).astype(int)
    for start, stop in spans:
        last = min(stop, len(filtered.samples)) - reach
        for centre in range(
            start + reach + WORKING_RATE, last + WORKING_RATE + 1, 2 * WORKING_RATE
        ):
            frames = (centre + offsets)[centre + offsets <= last]
            usable = filtered.usable[frames - reach] & filtered.usable[frames + reach - 1]
            power = _power_map(samples[centre : centre + 2 * _REACH], n_bands)
            total += (power[:, : len(frames)] * usable[:, None]).sum(axis=1)
            count += usable.sum(axis=0)
    return np.where(total > 0, total / np.maximum(count, 1), np.nan)[:, None]
