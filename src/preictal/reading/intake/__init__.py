"""The steps that every layout shares on the way from files to a patient, each of which enters the account."""

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

from preictal.data.account import Account, Decision
from preictal.data.patient import Patient, Seizure, Span
from preictal.data.recording import Annotation, SignalFile
from preictal.data.timeline.pauses import is_pause, with_marked_pauses, without
from preictal.data.timeline.placement import Timeline, merge_spans, place
from preictal.errors import InputError, count, first_few, warn
from preictal.reading.formats import open_signal_or_marks, visible
from preictal.reading.intake import accounting
from preictal.reading.intake.annotations import AllAnnotations, checks_of_equipment, gather
from preictal.reading.intake.clocks import with_stated_zones, without_reset_clocks
from preictal.reading.intake.overrules import overruled_files, overruled_time, read_overrules
from preictal.reading.intake.seizure_source import FindMarks, checks_among, settle_marks, warn_of_doubts
from preictal.reading.seizures.sleep import stated_sleep
from preictal.reading.tables.answers import OVERRULES
from preictal.reading.tables.table import TABLES
from preictal.reading.unread_files import is_companion, stem_of, why_unread

Opener: TypeAlias = Callable[[Path, str], SignalFile]
Placing: TypeAlias = Callable[[Sequence[SignalFile]], Timeline]  # a layout may know better than the start times
_SHOWN = 3  # files in one message


def tables_called(name: str, entries: Iterable[Path]) -> list[Path]:
    opening = f"{name.lower()}."
    return [path for path in entries if path.name.lower().startswith(opening) and path.suffix.lower() in TABLES]


class Intake:
    """Reads one patient. `folder` is where the user's own tables lie: seizures, sleep and overrules.

    Their names begin with `prefix`, where the folder is not this patient's alone.
    """

    def __init__(self, id: str, folder: Path | None, placing: Placing = place, prefix: str = "") -> None:
        self.id, self.folder, self._placing = id, folder, placing
        entries = visible(folder) if folder else []
        self.list_name = f"{prefix}seizures"
        self.lists = tables_called(self.list_name, entries)
        self._sleep_list = self._only(tables_called(f"{prefix}sleep", entries))
        self.rules = read_overrules(self._only(tables_called(prefix + OVERRULES, entries)))
        self._files: dict[str, Decision] = {}
        self._missed: list[Decision] = []
        self._columns: list[Decision] = []
        self._opened: dict[str, Path] = {}
        purposes = [(path, "seizures") for path in self.lists]
        for path, purpose in [*purposes, (self._sleep_list, "sleep"), (self.rules.path, "overrules")]:
            if path:
                self.take(path.name, f"it lists the {purpose}")

    def _only(self, paths: list[Path]) -> Path | None:
        if len(paths) > 1:
            raise InputError(f"{self.folder} holds {' and '.join(path.name for path in paths)}. Keep one.")
        return paths[0] if paths else None

    def take(self, name: str, reason: str) -> None:
        """Account for a file that is used, and is no recording."""
        self._files[name] = Decision("file", name, "taken", reason)

    def add_columns(self, decisions: Iterable[Decision]) -> None:
        """Account for the columns of a layout's own tables."""
        self._columns += decisions

    def set_aside(self, name: str, reason: str, quietly: bool = False) -> None:
        """Account for a file that is not used. The user is warned, unless the choice is theirs or plain."""
        rule = self.rules.fate_of_file(name)
        chosen = rule is not None and rule.action == "set aside"
        decision = self._files.setdefault(
            name, Decision("file", name, "set aside", rule.reason if rule and chosen else reason)
        )
        if not (quietly or chosen) and decision.fate == "set aside":
            self._missed.append(decision)

    def pass_over(self, paths: Mapping[str, Path]) -> None:
        """Account for those of these files, by name, that nothing has been said about. Call it after `open`."""
        owners = {stem_of(path): name for name, path in self._opened.items()}
        for name, path in paths.items():
            if name in self._opened or name in self._files:
                continue
            if (owner := owners.get(stem_of(path))) and is_companion(path):
                self.take(name, f"it is read as part of {owner}")
            elif cause := why_unread(path):
                self.set_aside(name, cause, quietly=owner is not None)  # beside its export, it loses nothing
            else:
                self.set_aside(name, "it is neither a recording nor a list that is read", quietly=True)

    def open(
        self, paths: Sequence[Path] | Mapping[str, Path], opener: Opener = open_signal_or_marks
    ) -> list[SignalFile]:
        """Open recordings, by name. One that the user sets aside loses its signal, and keeps its seizures."""
        named = paths if isinstance(paths, Mapping) else {path.name: path for path in paths}
        self._opened |= named
        files: list[SignalFile] = []
        continuing: dict[Path, str] = {}
        for name, path in sorted(named.items(), key=lambda item: len(item[0])):  # a first part has the shortest name
            rule = self.rules.fate_of_file(name)
            if path.absolute() in continuing:
                self.take(name, f"it is read as part of {continuing[path.absolute()]}")
            elif rule and rule.action == "set aside":
                self.set_aside(name, rule.reason)
                files.append(_header_alone(path, name, opener))
            else:
                files.append(opener(path, name))
                continuing |= dict.fromkeys(files[-1].continued_in, name)
        order = {name: at for at, name in enumerate(named)}
        return sorted(files, key=lambda file: order.get(file.name, 0))

    def patient(
        self,
        files: Sequence[SignalFile],
        find_marks: FindMarks | None = None,
        unlabelled: Sequence[SignalFile] = (),
        needs_marks: bool = False,
    ) -> Patient:
        """Seizures come from the folder's list; without one from `find_marks`; and without that from annotations.

        With `needs_marks`, all time is doubtful if none of these speaks of seizures.
        """
        annotations_decide = not self.lists and find_marks is None
        gathered = gather(files, annotations_decide)
        annotations = gathered.in_force
        timeline = self._place(with_stated_zones(files, {**annotations, **gathered.replaced}), annotations)
        marks = settle_marks(self.id, timeline, gathered, self.lists, find_marks, self.rules)
        stretches = checks_of_equipment(annotations, timeline) + checks_among(marks)
        stretches += accounting.lost_ends(timeline, annotations_decide)
        stretches += accounting.unmarked_ictal_files(marks, timeline) if annotations_decide else []
        if (
            needs_marks
            and annotations_decide
            and not _spans(stretches, "doubtful")
            and all(m.start is None for m in marks)
        ):
            stretches += accounting.unmarked_files(timeline)
        stretches = overruled_time(stretches, timeline, self.rules)
        warn_of_doubts(self.id, marks + stretches)

        seizures = [Seizure(*span) for span in _spans(marks, "taken")]
        patient = timeline.patient(self.id, seizures, _spans(marks + stretches, "doubtful"))
        recordings = without(timeline.recordings, list(merge_spans(_spans(stretches, "set aside"))))
        if not recordings:
            raise InputError(f"{self.folder or self.id}: all of the recorded time is excluded. Take some of it.")
        sleep, sleep_entries = stated_sleep(self.id, self._sleep_list, annotations, timeline)
        extra = [file for file in overruled_files(unlabelled, self.rules) if file.recordings]
        extra_recordings, extra_entries = accounting.unlabelled_recordings(extra, timeline)
        columns = [*self._columns, *(entry for entry in marks + sleep_entries if entry.kind == "column")]
        for column in columns:
            self.rules.applying("column", column.name, column.file)
        self._warn_of_files()
        placed = accounting.placed_files(timeline) + extra_entries + [*self._files.values(), *self._columns]
        account = Account((*placed, *marks, *gathered.unread, *stretches, *accounting.gaps(timeline), *sleep_entries))
        return replace(
            patient,
            recordings=recordings,
            unlabelled=tuple(extra_recordings),
            simulated=any(file.simulated for file in files),
            sleep=sleep,
            account=account,
            folder=self.folder,
            list_name=self.list_name,
            read_annotations=AllAnnotations(timeline),
        )

    def _place(self, files: Sequence[SignalFile], annotations: Mapping[str, Sequence[Annotation]]) -> Timeline:
        files = [with_marked_pauses(file, filter(is_pause, annotations.get(file.name, ()))) for file in files]
        for file in files:
            if not file.recordings and file.marks and file.name not in self._files:
                self.take(file.name, "it holds annotations")
        known = {file.name for file in files}
        for rule in self.rules.of("file", "starts"):
            if "*" not in rule.name and not any(rule.covers(name, None) for name in known):
                self.set_aside(rule.name, f"it is not there, and only {rule.source} gives its start")
                files.append(SignalFile(rule.name, None, ()))
        if not any(file.recordings for file in files):
            entries = self._missed or [self._files[file.name] for file in files if file.name in self._files]
            raise InputError(f"{self.folder or self.id} has no signal to read{_listing(entries)}. Add its recordings.")
        starts = self.rules.of("file", "starts")
        stated = {file.name for file in files if any(rule.covers(file.name, None) for rule in starts)}
        files, reset = overruled_files(files, self.rules), None
        if self._placing is place:  # a layout that places its own files knows what their dates mean
            files, reset = without_reset_clocks(files, stated)
        timeline = self._placing(files)
        return replace(timeline, notes=(reset, *timeline.notes)) if reset else timeline

    def _warn_of_files(self) -> None:
        if self._missed:
            warn(f"{self.id}: no signal is read from {count(len(self._missed), 'file')}{_listing(self._missed)}.")
        self.rules.warn_of_unused()


def _listing(files: Sequence[Decision]) -> str:
    shown = [f"{file.name} ({file.reason})" for file in files]
    return f": {first_few(shown, _SHOWN, '; ')}" if files else ""


def _header_alone(path: Path, name: str, opener: Opener) -> SignalFile:
    try:
        with warnings.catch_warnings(action="ignore"):
            return opener(path, name).without_signal()
    except (InputError, OSError):  # that may be why it was excluded
        return SignalFile(name, None, ())


def _spans(decisions: Iterable[Decision], fate: str) -> list[Span]:
    timed = [(decision.start, decision.end) for decision in decisions if decision.fate == fate]
    return [(start, end) for start, end in timed if start is not None and end is not None]
