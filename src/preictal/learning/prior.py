"""What a model keeps of `prior=cycles`: how much the EEG and the patient's cycles each count."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from preictal.arrays import Array

# From moments in seconds to the log odds of a seizure then, above the patient's usual ones, by earlier seizures alone.
# NaN while those are too few.
CycleEvidence: TypeAlias = Callable[[Array], Array]


@dataclass(frozen=True)
class CyclePrior:
    """The weights of two kinds of evidence in the log odds of a window, at even odds."""

    eeg: float
    cycles: float
    shift: float

    @classmethod
    def restored(cls, stored: Mapping[str, Any]) -> "CyclePrior":
        weights = {key: float(value) for key, value in stored.items()}
        if not all(map(math.isfinite, weights.values())):
            raise ValueError(f"the prior's weights are {weights}")
        return cls(**weights)

    def join(self, logits: Array, evidence: Array) -> Array:
        """A window that the classifier cannot read stays unread."""
        readable = np.where(np.isfinite(logits), logits, np.nan)
        return self.eeg * readable + self.cycles * np.nan_to_num(evidence) + self.shift
