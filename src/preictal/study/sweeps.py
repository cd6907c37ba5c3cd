"""Varying settings: any that the user names, or those of a paper's ablation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

from preictal.errors import InputError
from preictal.study.arms import Arm, configured

OPTIMISM = (
    "The best of a sweep is an optimistic figure, because it was picked on the test folds. "
    "Confirm it on other patients, or on later recordings."
)


@dataclass(frozen=True)
class Sweep:
    methods: tuple[str, ...]
    protocol: str
    vary: Mapping[str, Sequence[Any]]
    settings: Mapping[str, Any] = field(default_factory=dict)


_REPNET, _LI_ALARM = ("repnet-mmcd",), {"alarm_seconds": 120, "alarm_span": 150, "sampler": "overlap"}
NAMED = {
    "li-window": Sweep(_REPNET, "li2023", {"window": (5, 10, 15, 30)}, {"uncertainty": "none"}),
    "li-dropout": Sweep(_REPNET, "li2023", {"dropout": (0.05, 0.1, 0.2, 0.3, 0.5)}, {"uncertainty": "mcd"}),
    "li-mmcd-windows": Sweep(_REPNET, "li2023", {"mmcd_windows": (1, 2, 3, 4, 5)}),
    "li-channels": Sweep(_REPNET, "li2023", {"channel_count": (22, 18, 10, 6)}),
    "li-validation": Sweep(_REPNET, "li2023", {"validation_share": (0.1, 0.2, 0.3, 0.5)}),
    "li-mmcd-baselines": Sweep(("xu-cnn", "addernet"), "li2023", {"uncertainty": ("none", "mmcd")}, _LI_ALARM),
    "liang-labelled": Sweep(("csspm", "stft-cnn"), "liang2022", {"labelled_seizures": (1, 2, 3)}),
    "liang-unlabelled": Sweep(("csspm",), "liang2022", {"use_unlabelled": (True, False)}),
    "liang-noise": Sweep(("csspm",), "liang2022", {"noise": (0.15, 0)}),
    "drbeeni-samplers": Sweep(("wpd-cnn",), "drbeeni2025", {"sampler": ("underlap", "random", "smote")}),
    "drbeeni-split": Sweep(("wpd-cnn",), "drbeeni2025", {"split": ("seizure", "shuffled")}),
    "wang-lstm": Sweep(("cnn-bilstm",), "wang2021", {"lstm": (True, False)}),
    "wang-periods": Sweep(("cnn-bilstm",), "wang2021", {"horizon": (0, 5), "occurrence": (15, 30, 60)}),
    "gao-prototypes": Sweep(("msppnet",), "gao2023", {"prototypes": (10, 15, 20, 25)}),
    "gao-scales": Sweep(("msppnet",), "gao2023", {"scales": (3, 1)}),
}


def sweep_arms(arms: Sequence[Arm], vary: Mapping[str, Sequence[Any]]) -> list[Arm]:
    """Every combination of the values, for each arm that has the keys."""
    if not vary or not all(len(values) and not isinstance(values, str) for values in vary.values()):
        raise InputError(
            "A sweep needs values to try. Give --vary KEY=V1,V2, or --named with: " + ", ".join(NAMED) + "."
        )
    configured(arms, {key: values[0] for key, values in vary.items()})
    swept = []
    for arm in arms:
        keys = [key for key in vary if key in arm.settings]
        for values in product(*(vary[key] for key in keys)):
            changed = arm.with_settings(dict(zip(keys, values, strict=True)))
            varied = {key: changed.settings[key] for key in keys}
            name = " ".join([arm.name, *(f"{key}={_text(value)}" for key, value in varied.items())])
            swept.append(replace(changed, name=name, varied=varied))
    return swept


def _text(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value).lower()
