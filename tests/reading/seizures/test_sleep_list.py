"""Which rows of a sleep list are sleep, whatever its columns are called."""

import pytest
from exports import heard
from support import NOON, write_blank_edf

import preictal
from preictal import InputError

SLEPT = ((600, 1800),)


@pytest.fixture
def read(tmp_path):
    write_blank_edf(tmp_path / "a.edf", 3600, NOON)
    (tmp_path / "seizures.csv").write_text("onset,offset\n3000,3050\n")

    def patient(title, cells, answer=None, length=600):
        rows = [f"{600 * at},{length},{cell}\n" for at, cell in enumerate(cells)]
        (tmp_path / "sleep.csv").write_text(f"onset,duration,{title}\n" + "".join(rows))
        if answer:
            (tmp_path / "overrules.csv").write_text(f"kind,name,decision\ncolumn,{answer}\n")
        return heard(preictal.load, tmp_path)

    return patient


@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("value,description", ["0,WAKE", "2,N2", "4,REM", "-1,ART", "-2,UNS"]),
        ("description", ["Sleep stage W", "Sleep stage 2", "Sleep stage R", "Movement time", "Sleep stage ?"]),
        ("EventConcept", ["Wake|0", "Stage 2 sleep|2", "REM sleep|5", "Unscored|9", "Movement|6"]),
        ("EventType,EventConcept", ["Stages,Wake|0", "Stages,Stage 1 sleep|1", "Stages,REM sleep|5",
                                    "Respiratory,Hypopnea|Hypopnea", "Arousals|Arousals,Arousal|Arousal ()"]),
        ("Event", ["SLEEP-S0", "SLEEP-S2", "SLEEP-REM", "SLEEP-MT", "SLEEP-UNSCORED"]),
        ("stage", ["0", "2", "4", "-1", "-2"]),
        ("Stage", ["0.0", "3.0", "5.0", "9.0", ""]),
        ("code", ["0", "2", "4", "-1"]),
        ("trial_type,value", ["stage,0", "stage,2", "stage,2", "stage,0"]),
        ("hypno", ["0", "1", "2", "6", "0"]),
        ("value", ["0", "2", "3", "0", "-1"]),
        ("epoch,score", ["1,W", "2,N1", "3,R", "4,A", "5,?"]),
        ("scoring", ["W", "1", "2", "W", "W"]),
        ("Schlafstadium", ["Wach", "N2", "REM", "Artefakt", "Wach"]),
        ("level", ["wake", "light", "deep", "restless", "wake"]),
        ("value", [f"HKCategoryValueSleepAnalysis{name}" for name in ("InBed", "AsleepCore", "AsleepREM", "Awake")]),
        ("Interval Status", ["W", "S", "S", "W"]),
        ("asleep", ["no", "yes", "yes", "no"]),
        ("is_sleep", ["0", "1", "1", "0"]),
        ("Wake", ["1", "0", "0", "1"]),
        ("notes", ["awake", "asleep", "asleep", "awake"]),
    ],
)  # fmt: skip
def test_stages_are_found_by_their_values(read, title, cells):
    patient, said = read(title, cells)
    assert (patient.sleep, said) == (SLEPT, "")
    assert sum("stages" in column.reason for column in patient.account.of("column", "taken")) == 1


@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("quality", ["0", "3", "3"]),
        ("note", ["awake twice", "", "restless"]),
        ("scorer", ["R", "W. Smith", "AB"]),
        ("type", ["night", "nap", "night"]),
        ("awakenings", ["0", "2", "1"]),
        ("deep sleep (min)", ["0", "2", "1"]),
    ],
)
def test_a_column_beside_separate_nights_does_no_harm(read, title, cells):
    patient, said = read(title, cells, length=300)
    assert (patient.sleep, said) == (((0, 300), (600, 900), (1200, 1500)), "")


@pytest.mark.parametrize(
    ("title", "cells"),
    [("Zustand", ["P", "Q", "Q", "P"]), ("stage", ["5", "3", "3", "5", "1"]), ("Sleep/Wake", ["1", "0", "0", "1"]),
     ("activity", ["reading", "sleep", "sleep", "eating"]),
     ("class", ["1", "0", "0", "1"])],
)  # fmt: skip
def test_epochs_of_unclear_kinds_stop_the_reading_until_the_user_answers(read, title, cells):
    with pytest.raises(InputError, match=rf"sleep\.csv.*'{title}'.*'{cells[1]}'.*overrules\.csv"):
        read(title, cells)
    patient, said = read(title, cells, f"{title},only {cells[1]}")
    assert (patient.sleep, said) == (SLEPT, "")


def test_waking_alone_is_no_sleep_and_a_code_keeps_its_sign(read):
    assert read("description", ["Wake", "Wake"])[0].sleep is None
    with pytest.raises(InputError, match="'1-' is no sleep stage"):
        read("stage", ["0", "2", "1-"])


def test_a_list_that_leaves_no_waking_gets_a_warning(tmp_path):
    write_blank_edf(tmp_path / "a.edf", 48 * 3600, NOON)
    (tmp_path / "seizures.csv").write_text("onset,offset\n")
    (tmp_path / "sleep.csv").write_text("onset (h),offset (h)\n0,24\n24,48\n")
    assert "leaves almost no waking" in heard(preictal.load, tmp_path)[1]
