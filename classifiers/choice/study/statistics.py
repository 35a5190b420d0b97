"""Where yes and no differ: the t-tests of Nam and others, raw and corrected."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from acquisition.errors import UserError
from acquisition.types import Bools, Floats, Ints
from classifiers.choice.study.maps import TIMES_S, TRANSFORMS, ChoiceTrials
from classifiers.core.labels import require_labels
from classifiers.features.stft import BAND_HZ

N_PERMUTATIONS = 999
ALPHA = 0.05
STRICT_ALPHA = 0.01
FEWEST_TRIALS = 3


@dataclass(frozen=True)
class Effect:
    """A run of significant times in one channel and band, described at its strongest."""

    channel: str
    band_hz: tuple[int, int]
    start_s: float
    end_s: float
    peak_s: float
    higher: str  # `yes` or `no`
    t: float
    p: float
    p_corrected: float
    transforms: tuple[str, ...]  # those that are significant somewhere in the run


@dataclass(frozen=True)
class ChoiceStudy:
    """Maps are (TRANSFORMS, TIMES_S, n_bands, n_channels), NaN for a channel without trials."""

    channels: tuple[str, ...]
    trials: dict[str, int]
    rejected: int
    mean: dict[str, Floats]  # P / P_ref for `yes` and `no`
    standard_error: dict[str, Floats]
    t: Floats
    p: Floats
    p_corrected: Floats

    def overlap(self, p: Floats, alpha: float) -> Bools:
        """The cells where both transforms are significant in the same direction."""
        return np.asarray((p < alpha).all(axis=0) & (self.t[0] * self.t[1] > 0))

    def corrected_effects(self) -> list[Effect]:
        """Either transform will do, since the correction covers both."""
        return self._effects(self.p_corrected < ALPHA)

    def raw_effects(self, alpha: float) -> list[Effect]:
        """The paper's result: the overlap, uncorrected."""
        return self._effects(np.broadcast_to(self.overlap(self.p, alpha), self.t.shape))

    def _effects(self, significant: Bools) -> list[Effect]:
        effects = []
        for band, channel in np.argwhere(significant.any(axis=(0, 1))).tolist():
            passed, t = significant[:, :, band, channel], self.t[:, :, band, channel]
            edges = np.flatnonzero(np.diff(passed.any(axis=0), prepend=False, append=False))
            for start, stop in edges.reshape(-1, 2):
                strength = np.abs(t * passed)[:, start:stop]
                transform, step = np.unravel_index(strength.argmax(), strength.shape)
                peak = (transform, start + step, band, channel)
                effect = Effect(
                    channel=self.channels[channel],
                    band_hz=(band * BAND_HZ, (band + 1) * BAND_HZ),
                    start_s=float(TIMES_S[start]),
                    end_s=float(TIMES_S[stop - 1]),
                    peak_s=float(TIMES_S[start + step]),
                    higher="yes" if self.t[peak] > 0 else "no",
                    t=float(self.t[peak]),
                    p=float(self.p[peak]),
                    p_corrected=float(self.p_corrected[peak]),
                    transforms=tuple(TRANSFORMS[i] for i in np.flatnonzero(strength.any(axis=1))),
                )
                effects.append(effect)
        return sorted(effects, key=lambda effect: -abs(effect.t))


def study_choice(parts: Sequence[ChoiceTrials], labels: Mapping[str, str]) -> ChoiceStudy:
    """Pool the trials of recordings that have the same channels."""
    require_labels(labels, (part.labels for part in parts))
    n_bands = min(part.power.shape[3] for part in parts)
    power = np.concatenate([part.power[:, :, :, :n_bands] for part in parts])
    is_yes = np.concatenate([part.is_yes for part in parts])
    shuffles = _shuffles(is_yes, np.repeat(range(len(parts)), [len(p.is_yes) for p in parts]))
    classes = {"yes": is_yes, "no": ~is_yes}

    t, p = np.full((2, *power.shape[1:]), np.nan)
    mean, error = ({name: t.copy() for name in classes} for _ in range(2))
    highest_by_shuffle = np.zeros(N_PERMUTATIONS)
    for channel, maps in enumerate(np.moveaxis(power, -1, 0)):
        clean = np.isfinite(maps).all(axis=(1, 2, 3))
        if min(np.sum(clean & members) for members in classes.values()) < FEWEST_TRIALS:
            continue
        for name, members in classes.items():
            chosen = maps[clean & members].astype(float)
            mean[name][..., channel] = chosen.mean(axis=0)
            error[name][..., channel] = chosen.std(axis=0, ddof=1) / np.sqrt(len(chosen))
        values = _student_t(maps[clean].reshape(clean.sum(), -1), shuffles[:, clean])
        t[..., channel] = values[0].reshape(maps.shape[1:])
        p[..., channel] = 2 * stdtr(clean.sum() - 2, -np.abs(t[..., channel]))
        highest_by_shuffle = np.maximum(highest_by_shuffle, np.abs(values[1:]).max(axis=1))
    if np.isnan(t).all():
        raise UserError(
            f"{is_yes.sum()} yes and {(~is_yes).sum()} no trials are clean for 1.5 s either side; "
            f"a channel needs at least {FEWEST_TRIALS} of each. Add recordings."
        )
    # Westfall and Young: a cell must beat the strongest cell anywhere in the shuffled maps.
    beaten_by = N_PERMUTATIONS - np.searchsorted(np.sort(highest_by_shuffle), np.abs(t) - 1e-9)
    return ChoiceStudy(
        channels=parts[0].channels,
        trials={name: int(members.sum()) for name, members in classes.items()},
        rejected=sum(part.rejected for part in parts),
        mean=mean,
        standard_error=error,
        t=t,
        p=p,
        p_corrected=np.where(np.isnan(t), np.nan, (beaten_by + 1) / (N_PERMUTATIONS + 1)),
    )


def _shuffles(is_yes: Bools, recording_of: Ints) -> Bools:
    """The true labels, then shuffles within each recording, so that no session effect counts."""
    rows = np.tile(is_yes, (1 + N_PERMUTATIONS, 1))
    rng = np.random.default_rng(0)
    for recording in np.unique(recording_of):
        members = recording_of == recording
        rows[1:, members] = rng.permuted(rows[1:, members], axis=1)
    return rows


def _student_t(values: Floats, labels: Bools) -> Floats:
    """(n_trials, n_cells) and (n_rows, n_trials) to (n_rows, n_cells), through the correlation."""
    r = _unit(labels.T.astype(float)).T @ _unit(values.astype(float))
    return np.asarray(r * np.sqrt((len(values) - 2) / np.maximum(1 - r * r, 1e-12)))


def _unit(columns: Floats) -> Floats:
    centred = columns - columns.mean(axis=0)
    return np.asarray(centred / np.maximum(np.linalg.norm(centred, axis=0), 1e-30))
