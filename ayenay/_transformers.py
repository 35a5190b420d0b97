"""The paper's two transforms, for scikit-learn."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, TransformerMixin

from acquisition.types import Floats
from ayenay._arrays import stft_power, wavelet_packet_power
from classifiers.choice.ways.intent.features import bin_means
from classifiers.features.stft import BAND_HZ


class _BandPower(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    def __init__(self, *, rate: float, n_bands: int = 6, n_bins: int = 1, log: bool = True) -> None:
        self.rate, self.n_bands, self.n_bins, self.log = rate, n_bands, n_bins, log

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        """Nothing is learnt but the number of channels."""
        self.n_features_in_: int = _trials(X).shape[1]
        return self

    def transform(self, X: ArrayLike) -> Floats:
        trials = _trials(X)
        if trials.shape[1] != getattr(self, "n_features_in_", trials.shape[1]):
            raise ValueError(f"X has {trials.shape[1]} channels; `fit` had {self.n_features_in_}.")
        power = self._power(trials)
        if self.n_bins not in range(1, power.shape[-1] + 1):
            raise ValueError(f"n_bins is {self.n_bins}. These trials allow 1 to {power.shape[-1]}.")
        binned = (power @ bin_means(self.n_bins, power.shape[-1]).T).reshape(len(trials), -1)
        # The floor lies far below any signal, whether in volts or in microvolts.
        return np.log(np.maximum(binned, 1e-30)) if self.log else binned

    def get_feature_names_out(self, input_features: Sequence[str] | None = None) -> NDArray[Any]:
        """`input_features` are the channels' names."""
        if input_features is None:
            input_features = [f"x{i}" for i in range(self.n_features_in_)]
        names = [
            f"{channel} {band * BAND_HZ}-{(band + 1) * BAND_HZ}Hz {part + 1}/{self.n_bins}"
            for channel in input_features
            for band in range(self.n_bands)
            for part in range(self.n_bins)
        ]
        return np.array(names, dtype=object)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit = tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        return tags

    def _power(self, trials: Floats) -> Floats:
        raise NotImplementedError


class StftPower(_BandPower):
    """`stft_power`, averaged in `n_bins` stretches of time, and by default its logarithm.

    (n_trials, n_channels, n_times) becomes (n_trials, n_channels * n_bands * n_bins).
    """

    def _power(self, trials: Floats) -> Floats:
        return stft_power(trials, rate=self.rate, n_bands=self.n_bands)


class WaveletPacketPower(_BandPower):
    """`wavelet_packet_power`, averaged in `n_bins` stretches of time, and by default its logarithm.

    (n_trials, n_channels, n_times) becomes (n_trials, n_channels * n_bands * n_bins).
    """

    def _power(self, trials: Floats) -> Floats:
        return wavelet_packet_power(trials, rate=self.rate, n_bands=self.n_bands)


def _trials(X: ArrayLike) -> Floats:
    trials = np.asarray(X, dtype=float)
    if trials.ndim != 3:
        raise ValueError(f"X must be (n_trials, n_channels, n_times), not {trials.shape}.")
    return trials
