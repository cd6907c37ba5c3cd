from dataclasses import replace

import numpy as np
import pytest
from support import noise

import preictal
from preictal.deploy.export.int8 import AlarmChange, Int8Report, advice, alarm_changes

HARMLESS = Int8Report(
    float_bytes=1000,
    float_milliseconds=1.0,
    milliseconds=1.0,
    windows_compared=100,
    decisions_changed=1,
    largest_probability_change=0.01,
    hours_compared=4,
    float_alarms=3,
    alarms=3,
    alarms_changed=(),
)


def test_alarms_are_lost_moved_or_added_at_their_place_in_a_recording():
    patient = preictal.from_arrays([noise(1, 3000, 32)] * 2, rate=32, channels=["C3"], starts=[0, 10_000])
    before, after = np.array([100.0, 2000, 10_500]), np.array([100.0, 10_560, 12_900])
    assert alarm_changes(before, after, 300, patient.recordings) == (
        AlarmChange("lost", "array 1", 2000),
        AlarmChange("moved", "array 2", 500, 60),
        AlarmChange("added", "array 2", 2900),
    )


@pytest.mark.parametrize(
    ("changes", "size", "choice", "words"),
    [
        ({}, 300, "int8", "the file is smaller, and gave the same alarms"),
        ({"milliseconds": 0.5}, 1000, "int8", "the file is faster"),
        ({}, 900, "float32", "save less than a quarter"),
        ({"alarms_changed": (AlarmChange("lost", "a.edf", 60),)}, 300, "float32", "change 1 alarm"),
        ({"decisions_changed": 20}, 300, "float32", "change 20 of 100 decisions"),
        ({"float_alarms": 0, "alarms": 0}, 300, "float32", "recordings that raise an alarm"),
    ],
)
def test_8_bits_are_advised_only_where_they_gain_something_and_were_seen_to_cost_nothing(changes, size, choice, words):
    found, why = advice(replace(HARMLESS, **changes), size)
    assert found == choice
    assert words in why
