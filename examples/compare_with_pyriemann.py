"""Our pipeline against pyRiemann's, on the same folds. Usage: python THIS.py S002R*.edf"""

import sys

import mne
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import cross_val_predict
from sklearn.pipeline import make_pipeline

import ayenay

raws = [mne.io.read_raw_edf(path, verbose="error") for path in sys.argv[1:]]
channels = ["FC3", "FC4", "C5", "C3", "C1", "Cz", "C2", "C4", "C6", "CP3", "CP4"]
options = {"yes": "T1", "no": "T2", "window": (0.5, 3.5), "channels": channels}

model, verdict = ayenay.train(raws, **options)
print(verdict)

trials = ayenay.trials(raws, band="rhythm", **options)
riemann = make_pipeline(Covariances("oas"), TangentSpace(), LogisticRegression())
scores = cross_val_predict(
    riemann, trials.epochs, trials.labels, cv=trials.splits, method="decision_function"
)
print(f"AUC: ayenay {verdict.auc:.3f}, pyRiemann {roc_auc_score(trials.labels, scores):.3f}")
