"""What a run compares, and how it is carried out. A setup is a method with its protocol, split and channels."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from preictal.data.channels.montage import DOUBLE_BANANA, can_supply
from preictal.data.patient import Patient
from preictal.errors import InputError, check_choice
from preictal.learning.compute import jobs_that_fit
from preictal.learning.method import Method, parse_value
from preictal.learning.pipeline import Pipeline
from preictal.methods.registry import get_method, pipeline_of
from preictal.protocol.rules import KEYS, Protocol, get_protocol
from preictal.protocol.splits import FROZEN, Split, asked_split
from preictal.study.execution.fold_task import Start

CHBMIT_MONTAGE = (*DOUBLE_BANANA, "P7-T7", "T7-FT9", "FT9-FT10", "FT10-T8")  # its 22 distinct channels
_TEMPORAL = ("F7-T7", "F8-T8", "T7-P7", "T8-P8", "FP1-F7", "FP2-F8", "P7-O1", "P8-O2", "F3-C3", "F4-C4")


@dataclass(frozen=True)
class Setup:
    name: str
    method: Method
    protocol: Protocol
    split: Split
    channel_count: int = 0  # 0: the patient's own channels
    or_fewer: bool = False  # whether a patient who lacks that many keeps their own
    varied: Mapping[str, Any] = field(default_factory=dict)
    repeat: int = 0  # added to the run's seed
    fewest_seizures: int = 3  # usable ones, for a patient to be scored. With two there is no verdict
    start: Start | None = None  # the model that its fits go on from; under the frozen split, the model itself
    candidates: tuple["Setup", ...] = ()  # among which each fold chooses; each has its values in `varied`

    @property
    def settings(self) -> dict[str, Any]:
        protocol = {key: getattr(self.protocol, key) for key in KEYS}
        own: dict[str, Any] = {"split": self.split.name, "channel_count": self.channel_count}
        if self.start:
            own["start_from"] = self.start.id
        if self.candidates:
            own["choose"] = self.choices
        return self.method.settings | protocol | own

    @property
    def choices(self) -> dict[str, list[Any]]:
        """The values on offer for each key that is chosen."""
        offered = [pair for candidate in self.candidates for pair in candidate.varied.items()]
        return {key: list(dict.fromkeys(value for own, value in offered if own == key)) for key, _ in offered}

    @property
    def pipeline(self) -> Pipeline:
        return self.start.pipeline if self.start and not self.split.learns_from_patient else pipeline_of(self.method)

    def quick(self) -> "Setup":
        if self.split is FROZEN:
            return self
        return replace(self, method=self.method.quick(), candidates=tuple(each.quick() for each in self.candidates))

    def with_settings(self, changes: Mapping[str, Any]) -> "Setup":
        """Those of the changes that this setup has a key for."""
        own = self.method.settings
        protocol = {
            key: parse_value(key, changes[key], type(getattr(self.protocol, key))) for key in KEYS if key in changes
        }
        count = parse_value("channel_count", changes.get("channel_count", self.channel_count), int)
        if not isinstance(count, int | float) or not 0 <= count < 1e6 or count % 1:
            raise InputError(f"channel_count is {count!r}. Give a whole number, or 0 for all channels.")
        return replace(
            self,
            method=self.method.with_settings({key: value for key, value in changes.items() if key in own}),
            protocol=replace(self.protocol, **protocol),
            split=asked_split(changes["split"]) if "split" in changes else self.split,
            channel_count=int(count),
        )

    def narrowed(self, patient: Patient) -> Patient:
        """The patient with this setup's channels. A smaller set keeps the temporal ones, as Li et al. do."""
        count, own = self.channel_count, patient.channels
        if self.start and self.method.is_network:
            return replace(patient, channels=self.start.model.channels)
        if count in (0, len(own)):
            return patient
        if count < len(own):
            kept = sorted(own, key=lambda name: _TEMPORAL.index(name) if name in _TEMPORAL else len(_TEMPORAL))[:count]
            return replace(patient, channels=tuple(name for name in own if name in kept))
        more = [name for name in can_supply(patient.recordings + patient.unlabelled, CHBMIT_MONTAGE) if name not in own]
        if len(own) + len(more) >= count:
            return replace(patient, channels=(*own, *more)[:count])
        if self.or_fewer:
            return patient
        raise InputError(f"{patient.id} cannot supply {count} channels. Set channel_count to {len(own)} or less.")


def make_setups(
    methods: Sequence[str | os.PathLike[str]], protocol: str | Protocol, split: str, settings: Mapping[str, Any]
) -> list[Setup]:
    found = [get_method(name) for name in dict.fromkeys(methods)]
    if not found:
        raise InputError("No method is named. Give one, such as spectral.")
    return configured(
        [Setup(method.name, method, get_protocol(protocol), asked_split(split)) for method in found], settings
    )


def configured(setups: Sequence[Setup], settings: Mapping[str, Any]) -> list[Setup]:
    """A key applies to every setup that has it, and some setup must."""
    known = sorted({key for setup in setups for key in setup.settings})
    for key in settings:
        check_choice(f"key of {', '.join(dict.fromkeys(setup.method.name for setup in setups))} called", key, known)
    return [setup.with_settings(settings) for setup in setups]


@dataclass(frozen=True)
class Options:
    seed: int = 0
    quick: bool = False
    controls: bool = False
    device: str = "auto"
    jobs: int | None = 1  # None: as many as suit the work and the machine
    threads: int | None = None  # for each fold; None: its share of the cores
    scheduler: str | None = None

    def __post_init__(self) -> None:
        for name, least in (("seed", 0), ("jobs", 1), ("threads", 1)):
            if (value := getattr(self, name)) is not None and not least <= value < 2**63:
                raise InputError(f"{name} is {value}. Give a whole number of {least} or more.")
        if self.scheduler and self.jobs not in (None, 1):
            raise InputError("--jobs runs folds here, and --scheduler runs them on a cluster. Give one of them.")
        if self.device.partition(":")[0] not in ("auto", "cpu", "cuda", "mps"):
            raise InputError(f"There is no device {self.device!r}. Choose from: auto, cpu, cuda, mps.")

    def local_jobs(self, trainings: int) -> int:
        """On a CPU, networks train faster side by side on one thread each than in turn on many."""
        if self.jobs is not None or trainings < 2:
            return self.jobs or 1
        from preictal.learning.networks.devices import choose_device

        if choose_device(self.device) != "cpu":
            return 1
        return jobs_that_fit(trainings, self.threads)
