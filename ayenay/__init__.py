"""EEG in; yes, no or unsure out. Only the names in `__all__` are public: see docs/python.md.

>>> model, verdict = ayenay.train("calibration.xdf", yes="left", no="right", window=(0.5, 3.5))
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from ayenay import _shadowing

_shadowing.load_own_packages()

if TYPE_CHECKING:
    from acquisition.errors import UserError
    from ayenay._arrays import bicoherence, stable_state_ratio, stft_power, wavelet_packet_power
    from ayenay._decoding import decode, serve
    from ayenay._model import Model, load_model
    from ayenay._recording import Recording, read
    from ayenay._training import check, evaluate, train
    from ayenay._transformers import StftPower, WaveletPacketPower
    from ayenay._trials import Trials, trials
    from ayenay._verdict import Verdict
    from service.client.client import Client
    from service.client.messages import (
        Alert,
        Attention,
        Bands,
        Call,
        Choice,
        Emotion,
        Gesture,
        Quality,
        Selection,
        Stability,
        Status,
        Utterance,
    )

__all__ = [
    "Alert",
    "Attention",
    "Bands",
    "Call",
    "Choice",
    "Client",
    "Emotion",
    "Gesture",
    "Model",
    "Quality",
    "Recording",
    "Selection",
    "Stability",
    "Status",
    "StftPower",
    "Trials",
    "UserError",
    "Utterance",
    "Verdict",
    "WaveletPacketPower",
    "bicoherence",
    "check",
    "decode",
    "evaluate",
    "load_model",
    "read",
    "serve",
    "stable_state_ratio",
    "stft_power",
    "train",
    "trials",
    "wavelet_packet_power",
]

# Each is imported on first use: NumPy, SciPy and scikit-learn take a second or more.
_MODULES = {
    "acquisition.errors": "UserError",
    "ayenay._arrays": "bicoherence stable_state_ratio stft_power wavelet_packet_power",
    "service.client.client": "Client",
    "ayenay._decoding": "decode serve",
    "service.client.messages": (
        "Alert Attention Bands Call Choice Emotion Gesture Quality Selection Stability Status "
        "Utterance"
    ),
    "ayenay._model": "Model load_model",
    "ayenay._recording": "Recording read",
    "ayenay._training": "check evaluate train",
    "ayenay._transformers": "StftPower WaveletPacketPower",
    "ayenay._trials": "Trials trials",
    "ayenay._verdict": "Verdict",
}

if not TYPE_CHECKING:  # A type checker would otherwise accept any name.

    def __getattr__(name):
        if name == "__version__":
            return _import_module("importlib.metadata").version("ayenay")
        for module, names in _MODULES.items():
            if name in names.split():
                return globals().setdefault(name, getattr(_import_module(module), name))
        raise AttributeError(f"module 'ayenay' has no attribute {name!r}")

    def __dir__():
        return __all__


__version__: str
