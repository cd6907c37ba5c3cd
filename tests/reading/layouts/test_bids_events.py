"""Tables of events whose columns are their authors' own."""

import json

import pytest
from exports import load, recording, seizures

from preictal import InputError


@pytest.fixture
def read(tmp_path):
    run = tmp_path / "sub-01" / "eeg" / "sub-01_task-rest"
    recording(run.with_name(f"{run.name}_eeg.edf"), 900)

    def patient(text, described=None):
        run.with_name(f"{run.name}_events.tsv").write_text(text.replace(" / ", "\n").replace(";", "\t") + "\n")
        run.with_name(f"{run.name}_events.json").write_text(json.dumps(described or {}))
        return load(tmp_path)

    return patient


@pytest.mark.parametrize(
    ("text", "described"),
    [
        ("onset;duration;seizure_info;channel / 200;100;focal_seizure;C3 / 240;50;focal_seizure;C4",
         {"seizure_info": {"HED": {"focal_seizure": "Focal-onset-epileptic-seizure"}}}),
        ("onset;duration;finding / 200;100;fnd1 / 600;20;fnd2 / 700;20;fnd3",
         {"finding": {"HED": {"fnd1": "(Episode/Epileptic-seizure, Left)", "fnd2": "Eye-blink-artifact",
                              "fnd3": "Seizure-PNES"}}}),
        ("onset;duration;trial_type / 200;100;7 / 600;20;8", {"trial_type": {"HED": {"7": "sc:Epileptic-seizure"}}}),
        ("onset;duration;HED / 200;n/a;(Epileptic-seizure, Onset) / 300;n/a;(Epileptic-seizure, Offset)"
         " / 600;20;(Episode-phase-postictal, Seizure-dynamics)", None),
        ("onset;duration;trial_type;finding / 200;100;annotation;seizure / 600;20;annotation;chewing", None),
        ("onset;duration;trial_type / 200;100;ev1 / 600;20;ev2",
         {"trial_type": {"Levels": {"ev1": "Focal seizure", "ev2": "The hour before a seizure"}}}),
        ("onset;duration;seizure_type;artifact / 200;100;focal;n/a / 600;20;n/a;chewing", None),
        ("onset;duration;seizure / 0;200;0 / 200;100;1 / 300;600;0", None),
        ("onset;duration;trial_type;review / 200;100;seizure;confirmed / 600;20;seizure;false positive", None),
        ("onset;duration;trial_type;status / 200;100;seizure;n/a / 600;20;seizure;rejected", None),
        ("onset;duration;trial_type;seizure_type / 200;100;seizure;focal / 600;20;preictal;focal", None),
        ("onset;duration;trial_type;notes;rater / 200;100;seizure;artifact at onset;AB / 600;20;nurse;after seizure;CD",
         None),
    ],
)  # fmt: skip
def test_the_seizures_alone_are_read(read, text, described):
    patient, said = read(text, described)
    assert (seizures(patient), patient.unknown, said) == ([(200, 300)], (), "")


def test_a_readers_doubt_makes_a_seizure_doubtful(read):
    patient, _ = read("onset;duration;trial_type;certainty / 200;100;seizure;definite / 600;20;seizure;possible")
    assert (seizures(patient), patient.unknown) == ([(200, 300)], ((600, 620),))


@pytest.mark.parametrize(
    ("title", "cells", "described"),
    [
        ("sleep_stage", "0 2 0", None),
        ("scored", "W N2 W", None),
        ("state", "a b a", {"state": {"HED": {"a": "Awake", "b": "Sleep-stage-N2"}}}),
    ],
)
def test_stages_may_have_a_column_of_their_own(read, title, cells, described):
    rows = [f"{300 * at};300;epoch;{cell}" for at, cell in enumerate(cells.split())]
    assert read(" / ".join([f"onset;duration;trial_type;{title}", *rows]), described)[0].sleep == ((300, 600),)


def test_the_user_may_say_which_events_are_seizures_and_the_account_lists_the_columns(read, tmp_path):
    text = "onset;duration;code;sample / 200;100;E7;6400 / 600;20;E8;19200"
    with pytest.raises(InputError, match="one that says what its events are"):
        read(text)
    (tmp_path / "sub-01" / "overrules.csv").write_text("kind,name,decision\ncolumn,code,only E7\n")
    patient, said = read(text)
    assert (seizures(patient), said) == ([(200, 300)], "")
    assert [column.name for column in patient.account.of("column", "taken")] == ["onset", "duration", "code"]
    assert [column.name for column in patient.account.of("column", "set aside")] == ["sample"]
