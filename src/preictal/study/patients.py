"""The patients of a run. One that cannot be read is noted, and the others go on."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TypeAlias

from preictal.data.patient import Patient
from preictal.errors import InputError, check_choice
from preictal.reading.layouts import find_patients
from preictal.study.results.schema import Skipped

Loaders: TypeAlias = Mapping[str, Callable[[], Patient]]


def select_patients(data: Path, ids: Sequence[str] = (), channels: Sequence[str] | None = None) -> Loaders:
    found = find_patients(data, channels)
    spelt = {id.casefold(): id for id in found}
    wanted = [id if id in found else spelt.get(id.casefold(), id) for id in ids]
    for id in wanted:
        check_choice(f"patient in {data} called", id, found)
    return {id: found[id] for id in wanted} or found


def read_each(loaders: Loaders, skipped: list[Skipped]) -> Iterator[Patient]:
    for id, load in loaders.items():
        try:
            yield load()
        except InputError as error:
            skipped.append(Skipped(patient=id, method=None, reason=str(error)))
        except OSError as error:
            reason = f"{error.filename or id} cannot be read: {error.strerror}. Check the file and its permissions."
            skipped.append(Skipped(patient=id, method=None, reason=reason))


def nothing_left(skipped: Sequence[Skipped]) -> InputError:
    return InputError("\n".join(dict.fromkeys(entry.reason for entry in skipped)))
