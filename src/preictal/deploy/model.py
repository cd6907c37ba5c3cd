"""A trained model as its users hold it: the fit, with the means to save it and to predict with it."""

import html
import os
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path

from preictal.data.patient import Patient
from preictal.deploy import predict
from preictal.errors import count
from preictal.files import check_free
from preictal.learning import model as fitted
from preictal.learning.model_file import write_model
from preictal.progress import Progress, silent
from preictal.scoring.predictions import Predictions

_Path = str | os.PathLike[str]


class Model(fitted.FittedModel):
    """A method that was fitted to one patient. `train` makes one, and `load_model` reads one from its file.

    Attributes
    ----------
    channels : tuple of str
        The channels that it takes, in order.
    columns : tuple of str
        The columns that it takes, if it learned from a feature table; otherwise empty.
    rate : float
        The rate at which it works, in Hz; 0 if it learned from a feature table.
    window : float
        The length of the signal behind one prediction, in seconds.
    threshold : float
        The probability from which a window counts towards an alarm.
    protocol : Protocol
        The rules by which its training time was labelled.
    about : mapping
        How it was trained: the method, the patient, the seed, the seizures, hours and windows that it learned
        from, and its `parent` if it went on from another model.

    Examples
    --------
    >>> model = preictal.train("my-patient")
    >>> model.window, model.threshold, model.about["seizures"]
    (30.0, 0.5, 4)
    """

    @classmethod
    def of(cls, fit: fitted.FittedModel) -> "Model":
        return cls(**{key.name: getattr(fit, key.name) for key in fields(fit)})

    @property
    def _learned_from(self) -> str | None:
        return count(self.notes.patients, "patient") if self.notes.patients else self.notes.patient

    def __repr__(self) -> str:
        source = f"with {count(len(self.columns), 'feature')}" if self.columns else f"at {self.rate:g} Hz"
        return (
            f"<Model {self.method.name} for {self._learned_from}: {count(len(self.channels), 'channel')} "
            f"{source}, windows of {self.window:g} s, threshold {self.threshold:.3g}>"
        )

    def _repr_html_(self) -> str:
        source = count(len(self.columns), "feature") + " of a table" if self.columns else f"signal at {self.rate:g} Hz"
        origin = f"{self._learned_from}{' (simulated)' if self.notes.simulated else ''}"
        facts = {
            "Method": self.method.name,
            "Trained on": f"{origin}, {count(self.notes.seizures or 0, 'seizure')}",
            "Takes": f"{source}, in windows of {self.window:g} s",
            "Channels": ", ".join(self.channels),
            "Threshold": f"{self.threshold:.3g}",
        }
        rows = "".join(f"<tr><th>{key}</th><td>{html.escape(value)}</td></tr>" for key, value in facts.items())
        return f"<table>{rows}</table>"

    def predict(
        self,
        recordings: _Path | Sequence[_Path] | Patient,
        *,
        seizures: _Path | Patient | None = None,
        progress: Progress = silent,
    ) -> Predictions:
        """Give a probability for each window, and the alarms.

        Parameters
        ----------
        recordings : path, list of paths, or Patient
            Recordings or feature tables, a folder of them, or a patient from `load`, `from_arrays` or `from_features`.
        seizures : path or Patient, optional
            For a model with ``prior=cycles``: all the patient's seizures so far, as a list or the patient's folder. By
            default, those of the patient or folder that is predicted.
        progress : callable, optional
            Is called with the name of a step and the share of it that is done.

        Returns
        -------
        Predictions
            Times are in seconds from the first recording's start. A feature table in seconds keeps its own. `extra`
            has each window's `recording`, its `end_in_recording` in seconds, the `reason` if it is blind, whether the
            model `learned` from it, its `percentile` among the recent scores, and whether the input shows `drift`.

        Examples
        --------
        >>> predictions = preictal.train("my-patient").predict("my-patient/part001.edf")
        >>> predictions.end[:3]
        array([30., 60., 90.])
        """
        if isinstance(recordings, Patient):
            return predict.predict(self, recordings, progress, seizures)
        paths = list(map(Path, [recordings] if isinstance(recordings, str | os.PathLike) else recordings))
        return predict.predict(
            self, predict.open_recordings(paths), progress, seizures or predict.own_list(self, paths)
        )

    def save(self, path: _Path, *, overwrite: bool = False) -> None:
        """Write the model as one file, which holds no code.

        Parameters
        ----------
        path : path
            The file to write.
        overwrite : bool, default False
            Whether a file that exists may be replaced.

        Examples
        --------
        >>> preictal.train("my-patient").save("patient.model")
        >>> preictal.load_model("patient.model").window
        30.0
        """
        check_free(Path(path), overwrite)
        write_model(self, Path(path))
