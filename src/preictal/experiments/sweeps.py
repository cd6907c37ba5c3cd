"""Varying settings: any that the user names, or those of a paper's ablation."""

from collections.abc import Mapping, Sequence, Sized
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

from preictal.errors import InputError
from preictal.study.planning.setups import Setup, configured

OPTIMISM = (
    "The best of a sweep is an optimistic figure, because it was picked on the test folds. "
    "Confirm it on other patients, or on later recordings."
)


@dataclass(frozen=True)
class Sweep:
    """A paper's ablation. All else is as in that paper's experiment."""

    paper: str
    methods: tuple[str, ...]
    vary: Mapping[str, Sequence[Any]]
    settings: Mapping[str, Any] = field(default_factory=dict)
    patients: tuple[str, ...] = ()  # where the paper uses only some of its own
    same_as: Mapping[str, str] = field(default_factory=dict)  # setups whose figures stand in the paper's main table


_REPNET, _CSSPM, _WPD, _LSTM, _MSPP = ("repnet-mmcd",), ("csspm",), ("wpd-cnn",), ("cnn-bilstm",), ("msppnet",)
NAMED = {
    "li-window": Sweep("li2023", _REPNET, {"window": (5, 10, 15, 30)}, {"uncertainty": "none"}),
    "li-fusion": Sweep("li2023", _REPNET, {"fused": (False, True)}, {"uncertainty": "none"}),
    "li-dropout": Sweep("li2023", _REPNET, {"dropout": (0.05, 0.1, 0.2, 0.3, 0.5)}, {"uncertainty": "mcd"}),
    "li-mmcd-windows": Sweep("li2023", _REPNET, {"mmcd_windows": (1, 2, 3, 4, 5)}),
    "li-uncertainty": Sweep("li2023", _REPNET, {"uncertainty": ("none", "mcd", "mmcd")}),
    "li-channels": Sweep("li2023", _REPNET, {"channel_count": (22, 18, 10, 6)}),
    "li-validation": Sweep("li2023", _REPNET, {"validation_share": (0.1, 0.2, 0.3, 0.5)}),
    "li-mmcd-baselines": Sweep(
        "li2023",
        ("xu-cnn", "addernet"),
        {"uncertainty": ("none", "mmcd")},
        same_as={"xu-cnn uncertainty=none": "xu-cnn", "addernet uncertainty=none": "addernet"},
    ),
    "liang-labelled": Sweep(
        "liang2022",
        ("csspm", "stft-cnn"),
        {"labelled_seizures": (1, 2, 3)},
        patients=("chb01", "chb03", "chb10", "chb18"),
    ),
    "liang-unlabelled": Sweep("liang2022", _CSSPM, {"use_unlabelled": (True, False)}),
    "liang-noise": Sweep("liang2022", _CSSPM, {"noise": (0.15, 0)}),
    "drbeeni-samplers": Sweep(
        "drbeeni2025",
        _WPD,
        {"sampler": ("underlap", "random", "smote")},
        same_as={"wpd-cnn sampler=underlap": "wpd-cnn"},
    ),
    "drbeeni-split": Sweep(
        "drbeeni2025",
        _WPD,
        {"split": ("seizure", "shuffled")},
        same_as={"wpd-cnn split=seizure": "wpd-cnn", "wpd-cnn split=shuffled": "wpd-cnn shuffled"},
    ),
    "wang-lstm": Sweep("wang2021", _LSTM, {"lstm": (True, False)}),
    "wang-periods": Sweep(
        "wang2021",
        _LSTM,
        {"horizon": (0, 5), "occurrence": (15, 30, 60)},
        same_as={"cnn-bilstm horizon=5 occurrence=30": "cnn-bilstm"},
    ),
    "gao-prototypes": Sweep(
        "gao2023", _MSPP, {"prototypes": tuple(range(10, 26))}, same_as={"msppnet prototypes=20": "msppnet"}
    ),
    "gao-scales": Sweep(
        "gao2023",
        _MSPP,
        {"scales": (3, 1)},
        same_as={"msppnet scales=3": "msppnet", "msppnet scales=1": "msppnet single scale"},
    ),
    "gao-distance": Sweep(
        "gao2023", _MSPP, {"interictal_gap": (60, 240)}, same_as={"msppnet interictal_gap=60": "msppnet"}
    ),
}


def sweep_arms(setups: Sequence[Setup], vary: Mapping[str, Sequence[Any]]) -> list[Setup]:
    """Every combination of the values, for each setup that has the keys."""
    if not all(isinstance(values, Sized) and len(values) and not isinstance(values, str) for values in vary.values()):
        raise nothing_to_vary()
    configured(setups, {key: values[0] for key, values in vary.items()})
    swept = []
    for setup in setups:
        keys = [key for key in vary if key in setup.settings]
        for values in product(*(vary[key] for key in keys)):
            changed = setup.with_settings(dict(zip(keys, values, strict=True)))
            varied = {key: changed.settings[key] for key in keys}
            name = " ".join([setup.name, *(f"{key}={as_text(value)}" for key, value in varied.items())])
            swept.append(replace(changed, name=name, varied=varied))
    return swept


def nothing_to_vary() -> InputError:
    return InputError(
        f"A sweep needs values to try. Give --vary KEY=V1,V2, or --seeds N, or --named with: {', '.join(NAMED)}."
    )


def as_text(value: Any) -> str:
    """A setting as it is written on the command line."""
    return f"{value:.10g}" if isinstance(value, float) else str(value).lower()
