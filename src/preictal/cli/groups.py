"""Flags that go together, declared once. A command asks for a group by annotating one parameter with it."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from preictal.cli import flags

if TYPE_CHECKING:
    from preictal.study.patients import Loaders
    from preictal.study.planning.setups import Options


@dataclass(frozen=True)
class Selection:
    """Which of the data."""

    patient: flags.Patients = None
    channels: flags.Channels = None

    def arguments(self) -> dict[str, Any]:
        """As the public functions take them."""
        return {"patients": self.patient or (), "channels": flags.names(self.channels)}

    def loaders(self, data: Path) -> "Loaders":
        from preictal.study.patients import select_patients

        return select_patients(data, self.patient or (), flags.names(self.channels))


@dataclass(frozen=True)
class Labelling:
    """Changes to the protocol."""

    horizon: flags.Horizon = None
    occurrence: flags.Occurrence = None
    lead_gap: flags.LeadGap = None
    interictal_gap: flags.InterictalGap = None
    least_preictal: flags.LeastPreictal = None
    label_horizon: flags.LabelHorizon = None

    def settings(self, changes: list[str] | None = None) -> dict[str, Any]:
        """`--set`, with those of these flags that were given."""
        given = {key: value for key, value in dataclasses.asdict(self).items() if value is not None}
        return flags.pairs(changes) | given


@dataclass(frozen=True)
class Work:
    """How a run is carried out."""

    quick: flags.Quick = False
    seed: flags.Seed = 0
    device: flags.Device = "auto"
    jobs: flags.Jobs = None
    threads: flags.Threads = None
    scheduler: flags.Scheduler = None
    plugin: flags.Plugins = None
    overwrite: flags.Overwrite = False

    def arguments(self) -> dict[str, Any]:
        """As the public functions take them. Plugins are loaded beforehand."""
        return {key: value for key, value in dataclasses.asdict(self).items() if key != "plugin"}

    def options(self, controls: bool = False) -> "Options":
        from preictal.study.planning.setups import Options

        return Options(self.seed, self.quick, controls, self.device, self.jobs, self.threads, self.scheduler)


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """The command as Typer needs it, with each group's fields in the group's place."""
    groups: dict[str, Any] = {}
    parameters: list[inspect.Parameter] = []
    for parameter in inspect.signature(command).parameters.values():
        if parameter.annotation in (Selection, Labelling, Work):
            groups[parameter.name] = parameter.annotation
            parameters += inspect.signature(parameter.annotation).parameters.values()
        else:
            parameters.append(parameter)

    @functools.wraps(command)
    def flat(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{field.name: values.pop(field.name) for field in dataclasses.fields(group)})
        command(**values)

    by_keyword = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in parameters]
    flat.__signature__ = inspect.Signature(by_keyword)  # type: ignore[attr-defined]
    flat.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return flat
