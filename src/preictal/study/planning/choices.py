"""What `--choose` offers to each fold, and what the folds then chose."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

from preictal.errors import InputError, check_choice, count, warn
from preictal.learning.notes import FitNotes
from preictal.protocol.rules import KEYS
from preictal.study.planning.setups import Setup
from preictal.study.results.schema import Choice, ChosenKey

_MOST_CANDIDATES = 256
_OF_THE_FOLDS = ("split", "retrain_hours", "prior", *KEYS)  # they decide what is tested, and what counts as right


def with_choices(setups: Sequence[Setup], choose: Mapping[str, Sequence[Any]], among: bool) -> list[Setup]:
    """Each setup chooses its own settings. With `among`, the setups become one, which chooses among them too."""
    choose = dict(choose)
    if "occurrence" in choose:
        warn("The protocol that scores stays fixed, so occurrence is chosen for learning alone, as learn_minutes.")
        choose["learn_minutes"] = choose.pop("occurrence")
    known = sorted({key for setup in setups for key in setup.settings} - set(_OF_THE_FOLDS))
    for key, values in choose.items():
        if key in _OF_THE_FOLDS:
            raise InputError(
                f"{key} cannot be chosen, since it decides how the choice is scored. Set it with --set. To choose how "
                "much preictal time is learned from, choose learn_minutes."
            )
        check_choice("key to choose called", key, ["method", *known])
        if not values:
            raise InputError(f"There are no values to choose {key} from. Write it as --choose {key}=A,B,C.")
    if among:
        for key in _OF_THE_FOLDS:
            if len({setup.settings[key] for setup in setups}) > 1:
                raise InputError(
                    f"The methods to choose among differ in {key}, which decides how the choice is scored. Give all "
                    f"the same with --set {key}=VALUE."
                )
        candidates = [each for setup in setups for each in _candidates(setup, choose, {"method": setup.name})]
        return [_choosing(replace(setups[0], name=" or ".join(setup.name for setup in setups)), candidates)]
    return [_choosing(setup, _candidates(setup, choose, {})) for setup in setups]


def _candidates(setup: Setup, choose: Mapping[str, Sequence[Any]], named: Mapping[str, Any]) -> list[Setup]:
    """A key applies to every method that has it."""
    own, candidates = {key: values for key, values in choose.items() if key in setup.settings}, {}
    for values in product(*own.values()):
        candidate = setup.with_settings(dict(zip(own, values, strict=True)))
        chosen = {key: candidate.settings[key] for key in own}
        candidates[tuple(chosen.values())] = replace(candidate, varied={**named, **chosen})
        if len(candidates) > _MOST_CANDIDATES:
            raise InputError(f"--choose gives more than {_MOST_CANDIDATES} combinations. Offer fewer values.")
    return list(candidates.values())


def _choosing(setup: Setup, candidates: Sequence[Setup]) -> Setup:
    if not candidates[0].varied:
        return setup
    costliest = max(candidates, key=lambda candidate: candidate.method.is_network)
    return replace(setup, method=costliest.method, candidates=tuple(candidates))


def choice_of(setup: Setup, folds: Sequence[FitNotes]) -> Choice | None:
    if not setup.candidates:
        return None
    made, keys = [fold.chosen for fold in folds if fold.chosen is not None and fold.chosen_auc is not None], []
    for key, offered in setup.choices.items():
        times = Counter(chosen[key] for chosen in made if key in chosen)
        value, most = times.most_common(1)[0] if times else (None, 0)
        stability = most / times.total() if times else None
        folds_of = tuple(times[each] for each in offered)
        keys.append(ChosenKey(key=key, offered=tuple(offered), folds=folds_of, most_often=value, stability=stability))
    return Choice(keys=tuple(keys), sentence=_sentence(keys, len(folds) - len(made)))


def _sentence(keys: Sequence[ChosenKey], unchosen: int) -> str:
    picks = [
        f"{key.key}={_text(key.most_often)} in {max(key.folds)} of {count(sum(key.folds), 'fold')}"
        for key in keys
        if key.stability
    ]
    parts = [f"Each fold chose on its own training set, most often {', and '.join(picks)}."] if picks else []
    if any(key.stability is not None and key.stability <= 0.5 for key in keys):
        parts.append("The choice is unstable, so these data do not show which value is best.")
    if unchosen:
        parts.append(f"{count(unchosen, 'fold')} had too few training seizures to choose, and took the first values.")
    return " ".join(parts)


def _text(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value).lower() if isinstance(value, bool) else str(value)
