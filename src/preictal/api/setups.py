"""From what `evaluate` and `train` are asked for to their setups: methods, frozen models, choices and a start."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from preictal.api.arguments import PathLike, is_path
from preictal.api.deploying import is_model_file
from preictal.api.methods import names_of
from preictal.deploy.loading import as_model
from preictal.deploy.model import Model
from preictal.errors import InputError, warn
from preictal.methods.registry import method_names
from preictal.protocol.rules import KEYS, Protocol, get_protocol
from preictal.protocol.splits import SeizureSplit, asked_split
from preictal.study.planning.choices import with_choices
from preictal.study.planning.setups import Setup, configured, make_setups
from preictal.study.planning.starting_models import frozen_setups, started_from


@dataclass(frozen=True)
class Asked:
    method: Any  # None if none is named
    protocol: str
    split: str
    settings: Mapping[str, Any]
    choose: Mapping[str, Any]
    start_from: Model | PathLike | None

    def setups(self) -> tuple[list[Setup], list[Any]]:
        """With what stands for each `--method` in the command that gives the run again."""
        given = [] if self.method is None else list(self.method) if _is_list(self.method) else [self.method]
        models, methods = list(filter(_is_model, given)), [each for each in given if not _is_model(each)]
        names = names_of(methods) if methods or (self.method is not None and not models) else []
        setups = self._trained(names) if names or not models else []
        return [*setups, *self._frozen(models, alone=not setups)], [*names, *models]

    def _trained(self, names: Sequence[Any]) -> list[Setup]:
        choose = {key: _values(values) for key, values in self.choose.items()}
        start = None if self.start_from is None else as_model(self.start_from)
        protocol, among = self._protocol([start] if start else []), "method" in choose
        if among:
            if names:
                raise InputError("--choose method=… names the methods itself. Leave --method out.")
            names = names_of(choose.pop("method"))
        if start and self.method is None and not among:
            if start.method.architecture not in method_names():
                raise InputError(
                    "The starting model is of your own classifier. Give that classifier as the method too."
                )
            setups = configured(
                [Setup(start.method.name, start.method, protocol, asked_split(self.split))], self.settings
            )
        else:
            setups = make_setups(
                names if among or self.method is not None else ["spectral"], protocol, self.split, self.settings
            )
        setups = with_choices(setups, choose, among) if choose or among else setups
        return [started_from(setup, start) for setup in setups] if start else setups

    def _frozen(self, given: Sequence[Any], alone: bool) -> list[Setup]:
        if not given:
            return []
        unused = [key for key in self.settings if key not in KEYS] + ["--choose"] * bool(self.choose)
        unused += ["--from"] * (self.start_from is not None) + ["--split"] * (
            self.split != SeizureSplit.name and not asked_split(self.split).follows_time
        )
        if alone and unused:
            raise InputError(
                f"A model is tested as it was trained, so {unused[0]} does not apply. Leave it out, or change the "
                "model "
                "with `train --from`."
            )
        models = dict(zip(_model_names(given), map(as_model, given), strict=True))
        return frozen_setups(models, self._protocol(list(models.values())), self.settings)

    def _protocol(self, models: Sequence[Model]) -> Protocol:
        """The default gives way to the one that the models were trained for."""
        own = {model.protocol for model in models}
        if self.protocol == "standard" and len(own) > 1:
            warn(
                "These models were trained for different protocols. All are scored by the standard one, with your "
                "settings."
            )
        return own.pop() if self.protocol == "standard" and len(own) == 1 else get_protocol(self.protocol)


def _is_list(value: Any) -> bool:
    """Some classifiers can be iterated too."""
    return isinstance(value, Iterable) and not (isinstance(value, str) or callable(value) or hasattr(value, "fit"))


def _values(values: Any) -> list[Any]:
    if isinstance(values, str):
        return [value.strip() for value in values.split(",") if value.strip()]
    return [
        each.item() if isinstance(each, np.generic) else each for each in (values if _is_list(values) else [values])
    ]


def _is_model(value: Any) -> bool:
    if isinstance(value, Model):
        return True
    return is_path(value) and value not in method_names() and (Path(value).suffix == ".model" or is_model_file(value))


def _model_names(models: Sequence[Model | PathLike]) -> list[str]:
    """A model in memory has its method's name, and its place."""
    paths = {Path(model).absolute() for model in models if not isinstance(model, Model)}
    names = []
    for place, model in enumerate(models, 1):
        if isinstance(model, Model):
            names.append(f"{model.method.name} model" + f" {place}" * (len(models) > 1))
        else:
            names.append(_distinct_ending(Path(model).absolute(), paths))
    return names


def _distinct_ending(path: Path, among: set[Path]) -> str:
    """A file's name, with as many of the folders above it as set it apart from the other files."""
    length = 1
    while any(other.parts[-length:] == path.parts[-length:] for other in among - {path}):
        length += 1
    return Path(*path.parts[-length:]).as_posix()
