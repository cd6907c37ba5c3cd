"""A method: one frozen value that says how to go from windows to alarms.

Its settings lie in groups. `--set`, recipe files and model files name each by its flat key.
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

from preictal.errors import InputError, check_choice, warn
from preictal.protocol.sampling import SAMPLERS, VALIDATIONS
from preictal.scoring.alarms import RULES, AlarmRule

_QUICK_EPOCHS, _QUICK_BATCH = 8, 32
_QUICK_WINDOWS, _LONG_WINDOW = 1536, 10  # windows of this many seconds or more get half as many
_CHOICES = {
    "sampler": SAMPLERS,
    "validation": VALIDATIONS,
    "scaling": ("channel", "feature", "none"),
    "optimiser": ("adam", "adamw"),
    "best_by": ("loss", "accuracy"),
    "uncertainty": ("none", "mmcd", "mcd"),
    "calibrate": ("none", "balanced", "base-rate"),
    "prior": ("none", "cycles"),
    "alarm": RULES,
}
_RANGES = {
    "window": (0.1, 3600),
    "rate": (0, 10_000),
    "validation_share": (0.01, 0.9),
    "learning_rate": (1e-12, 10),
    "batch": (2, 1e6),
    "epochs": (1, 1e6),
    "dropout": (0, 0.95),
    "ensembling": (0, 0.999),
    "mmcd_windows": (1, 1000),
    "mcd_passes": (1, 100),
    "learn_minutes": (0, 24 * 60),
    "warning_budget": (0, 1),
    "budget_days": (0, 365),
    "recent_hours": (0, 24 * 30),
    "mains": (10, 400),  # an option of every method on the STFT
}
_ANY_AMOUNT = (0, 1e9)


@dataclass(frozen=True)
class _Settings:
    """A group of keys, each held to its type and range. Times are seconds, unless a name or comment says otherwise."""

    def __post_init__(self) -> None:
        for key in fields(self):
            object.__setattr__(self, key.name, _checked(key.name, getattr(self, key.name), key.type, _RANGES))


@dataclass(frozen=True)
class InputSettings(_Settings):
    """From signal to scaled features."""

    step: float = 0.0  # 0: the window's length
    rate: int = 0  # 0: the recordings' own
    scaling: str = "channel"
    best_channels: int = 0  # keep so many, by how well each separates the training side's classes; 0: all
    recent_hours: float = 0.0  # scale features by this many past hours; 0: by the training side


@dataclass(frozen=True)
class SamplingSettings(_Settings):
    """Which windows of the training side are learned from."""

    sampler: str = "overlap"
    max_windows: int = 0  # 0: no limit
    validation: str = "tail"
    validation_share: float = 0.2
    labelled_seizures: int = 0  # 0: all
    train_days: float = 0.0  # learn from this many of the training side's latest days; 0: from all
    learn_minutes: float = 0.0  # of preictal time before each seizure; 0: the protocol's occurrence period
    retrain_hours: float = 0.0  # how often the forward split fits anew; 0: after each seizure alone


@dataclass(frozen=True)
class NetworkSettings(_Settings):
    """How a network is trained. A method without one has none of these keys."""

    optimiser: str = "adam"
    learning_rate: float = 0.001
    head_learning_rate: float = 0.0  # 0: as the rest
    ramp_down: int = 0  # the last epochs, over which the learning rate falls
    batch: int = 64
    epochs: int = 50
    patience: int = 10  # 0: never stop early
    best_by: str = "loss"
    dropout: float = 0.0
    noise: float = 0.0
    semi_supervised: bool = False
    use_unlabelled: bool = True
    ensembling: float = 0.6
    consistency: float = 30.0
    ramp_up: int = 30
    mcd_passes: int = 5


@dataclass(frozen=True)
class OutputSettings(_Settings):
    """What a fitted model's probability means."""

    uncertainty: str = "none"
    calibrate: str = "none"
    prior: str = "none"


@dataclass(frozen=True)
class AlarmSettings(_Settings):
    """From probabilities to alarms. These bear on a fit only where it sets the threshold."""

    mmcd_windows: int = 2
    alarm: str = "k-of-n"
    alarm_seconds: float = 240.0
    alarm_span: float = 300.0
    threshold: float = 0.5
    refractory: float = 30.0  # minutes
    alarm_budget: float = 0.0  # false alarms a day; 0: no such budget
    warning_budget: float = 0.0  # the share of time under warning; 0: no such budget
    budget_days: float = 7.0  # under a budget, the threshold follows the scores of so many past days; 0: it is fixed


_GROUPS = {
    "inputs": InputSettings,
    "sampling": SamplingSettings,
    "network": NetworkSettings,
    "output": OutputSettings,
    "alarms": AlarmSettings,
}
_GROUP_OF = {key.name: name for name, group in _GROUPS.items() for key in fields(group)}


@dataclass(frozen=True)
class Method:
    """`Method.of` makes one from flat keys."""

    name: str
    architecture: str  # the registry entry that supplies the transform and the classifier
    window: float  # seconds
    is_network: bool = True
    inputs: InputSettings = field(default_factory=InputSettings)
    sampling: SamplingSettings = field(default_factory=SamplingSettings)
    network: NetworkSettings = field(default_factory=NetworkSettings)
    output: OutputSettings = field(default_factory=OutputSettings)
    alarms: AlarmSettings = field(default_factory=AlarmSettings)
    options: Mapping[str, Any] = field(default_factory=dict)  # the architecture's own keys

    # What a method's module declares, which no user sets and no file keeps.
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict, compare=False)  # of numeric `options`
    former_options: Mapping[str, Any] = field(default_factory=dict, compare=False)  # for model files that lack them
    quick_share: float = field(default=1.0, compare=False)  # of the windows that `quick` allows, for a costly network

    def __post_init__(self) -> None:
        for key, kind in (("name", str), ("architecture", str), ("window", float), ("is_network", bool)):
            object.__setattr__(self, key, _checked(key, getattr(self, key), kind, _RANGES))
        for name, value in self.options.items():
            _checked(name, value, type(value), {**_RANGES, **self.ranges})
        if 0 < self.inputs.step < 0.01:
            raise InputError(f"step is {self.inputs.step:g} s. Give 0.01 or more, or 0 for the window's length.")
        if 0 < self.sampling.max_windows < 8:
            raise InputError(f"max_windows is {self.sampling.max_windows}. Give 8 or more, or 0 for no limit.")
        if self.output.uncertainty == "mcd" and not self.is_network:
            raise InputError(f"{self.name} has no network, so it has no dropout to sample. Use uncertainty=mmcd.")
        _ = self.rule

    @classmethod
    def of(cls, name: str, architecture: str, window: float, **keys: Any) -> "Method":
        return cls(name, architecture, window).changed(**keys)

    def changed(self, **keys: Any) -> "Method":
        """With these flat keys, or fields, replaced. Nothing else follows them; see `with_settings`."""
        groups = {
            name: replace(getattr(self, name), **{key: keys[key] for key in keys if _GROUP_OF.get(key) == name})
            for name in _GROUPS
        }
        return replace(self, **groups, **{key: value for key, value in keys.items() if key not in _GROUP_OF})

    @property
    def hop(self) -> float:
        return self.inputs.step or self.window

    @property
    def averaged(self) -> int:
        """How many windows make one prediction."""
        return self.alarms.mmcd_windows if self.output.uncertainty == "mmcd" else 1

    @property
    def dropout_rate(self) -> float:
        """MC dropout needs some; Li et al. use 0.1."""
        return self.network.dropout or (0.1 if self.output.uncertainty == "mcd" else 0.0)

    @property
    def has_budget(self) -> bool:
        return self.alarms.alarm_budget > 0 or self.alarms.warning_budget > 0

    @property
    def needs_held_out(self) -> bool:
        return self.output.calibrate != "none" or self.output.prior != "none" or self.has_budget

    @property
    def fits_threshold(self) -> bool:
        return self.output.calibrate == "base-rate" or self.has_budget

    @property
    def rule(self) -> AlarmRule:
        alarms = self.alarms
        return AlarmRule(alarms.alarm, alarms.alarm_seconds, alarms.alarm_span, alarms.threshold, alarms.refractory)

    @property
    def why_no_alarms(self) -> str | None:
        """None unless its windows lie too far apart to meet its alarm rule."""
        try:
            self.rule.check_reachable(self.window, self.hop, self.averaged)
        except InputError as error:
            return str(error)
        return None

    @property
    def stored(self) -> dict[str, Any]:
        """The JSON that a model file keeps."""
        own = {key: getattr(self, key) for key in ("name", "architecture", "window", "is_network")}
        flat = {key: value for name in _GROUPS for key, value in asdict(getattr(self, name)).items()}
        return own | flat | {"options": dict(self.options)}

    def restored(self, stored: Mapping[str, Any]) -> "Method":
        """A model file's method for this architecture, held to its ranges.

        A key that the file lacks is off, and an option that it lacks has the method's own value.
        """
        options = {**self.options, **self.former_options, **stored["options"]}
        return Method.of(
            **{"budget_days": 0, **stored, "options": options}, ranges=self.ranges, quick_share=self.quick_share
        )

    @property
    def settings(self) -> dict[str, Any]:
        """Every key that can be set, with its value."""
        fixed = ("name", "architecture", "is_network", "options", *(() if self.is_network else asdict(self.network)))
        return {key: value for key, value in self.stored.items() if key not in fixed} | dict(self.options)

    @property
    def fit_settings(self) -> dict[str, Any]:
        """The settings that bear on a fit, so that methods which differ only afterwards can share one."""
        settings = self.settings | {"architecture": self.architecture}
        if self.fits_threshold:
            return settings
        settings["uncertainty"] = self.output.uncertainty == "mcd"
        return {key: value for key, value in settings.items() if _GROUP_OF.get(key) != "alarms"}

    def with_settings(self, changes: Mapping[str, Any]) -> "Method":
        """Values may be text, as on the command line. A schedule that is not given follows the epochs."""
        current = self.settings
        for key in changes:
            check_choice(f"key of {self.name} called", key, current)
        values = {key: parse_value(key, value, type(current[key])) for key, value in changes.items()}
        ranges = {**_RANGES, **self.ranges}
        options = {key: _checked(key, values.pop(key, old), type(old), ranges) for key, old in self.options.items()}
        changed = self.changed(**values, options=options)
        if "ramp_down" in values and changed.network.ramp_down > changed.network.epochs:
            warn(
                f"ramp_down is {changed.network.ramp_down} of {changed.network.epochs} epochs, so {self.name} "
                "will hardly learn. Lower it, or leave it out and it follows the epochs."
            )
        following = {key: value for key, value in self._schedules(changed.network.epochs).items() if key not in values}
        return changed.changed(**following)

    def _schedules(self, epochs: int) -> dict[str, Any]:
        """The ramps for another number of epochs.

        The consistency loss holds each prediction to its earlier values. At full weight it would keep a short
        training near its random start, so the weight falls with the square of the share of the epochs that is left.
        """
        share = min(1.0, epochs / self.network.epochs)
        return {
            "ramp_up": self.network.ramp_up * epochs // self.network.epochs,
            "ramp_down": self.network.ramp_down * epochs // self.network.epochs,
            "consistency": float(f"{self.network.consistency * share**2:.12g}"),
        }

    def quick(self) -> "Method":
        """The method in few epochs on few windows, so that a laptop finishes. Small batches keep the steps many."""
        if not self.is_network:
            return self
        allowed = _QUICK_WINDOWS // 2 if self.window >= _LONG_WINDOW else _QUICK_WINDOWS
        windows = int(allowed * self.quick_share)
        return self.with_settings(
            {
                "epochs": min(self.network.epochs, _QUICK_EPOCHS),
                "max_windows": min(self.sampling.max_windows or windows, windows),
                "batch": min(self.network.batch, _QUICK_BATCH),
            }
        )


def parse_value(key: str, value: Any, kind: type) -> Any:
    if not isinstance(value, str) or kind is str:
        return value
    if kind is bool:
        return {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}.get(value.lower(), value)
    try:
        return float(value)
    except ValueError:
        raise InputError(f"{key} is {value!r}. Give a number.") from None


def _checked(key: str, value: Any, kind: Any, ranges: Mapping[str, tuple[float, float]]) -> Any:
    if kind in (str, bool):
        if not isinstance(value, kind):
            raise InputError(f"{key} is {value!r}. Give {'text' if kind is str else 'true or false'}.")
        if key in _CHOICES:
            check_choice(f"{key} setting", value, _CHOICES[key])
        return value
    low, high = ranges.get(key, _ANY_AMOUNT)
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    if not (is_number and low <= value <= high and kind(value) == value):
        number = "whole number" if kind is int else "number"
        raise InputError(f"{key} is {value!r}. Give a {number} from {low:g} to {high:g}.")
    return kind(value)
