"""Each of the manual's commands, planned on the real CHB-MIT timelines and held against its paper."""

import json
import re
import socket
from functools import cache

import pytest
from paper_commands import ROWS, commands_on, with_folder
from support import ok

from preictal.cli.groups import Selection
from preictal.experiments import dry_run
from preictal.experiments.papers import PAPERS
from preictal.experiments.published.differences import agreement_of, compare_timelines
from preictal.experiments.sweeps import NAMED
from preictal.learning.networks.pace import Pace
from preictal.learning.networks.training import Trainer
from preictal.protocol.rules import get_protocol
from preictal.protocol.windows import grid
from preictal.study.patients import select_patients
from preictal.study.planning import plan

COMMANDS = commands_on("chbmit")
CASES = {
    "li": [1, 2, 3, 5, 8, 9, 10, 11, 13, 14, 16, 17, 18, 19, 20, 21, 22, 23],  # Table IV
    "liang": [1, 3, 5, 9, 10, 13, 14, 18, 20, 21, 23],  # Table 1
    "liang-labelled": [1, 3, 10, 18],  # Table 3
    "drbeeni": [1, 5, 6, 7, 8, 9, 10, 12, 13, 14, 15, 18],  # Table I, with three trainable seizures
    "wang": [1, 6, 8, 9, 10, 18, 22],  # Table 3
    "gao": [1, 2, 3, 5, 7, 9, 10, 13, 14, 16, 17, 18, 19, 20, 21, 23],  # Table I
}
CHANNELS = {"li": 22, "liang": 22, "drbeeni": 18, "wang": 22, "gao": 18}
LACK_THE_FULL_MONTAGE = {"chb13", "chb16", "chb17", "chb18", "chb19"}  # in one file or more
# By Liang's own rule, chb18 has four usable seizures and not six. One tests, one validates, and csspm hides one.
LABELS_IN_CHB18 = {"csspm": 1, "stft-cnn": 2}
WINDOWS = {  # seconds, and seconds between starts
    "li": dict.fromkeys(["repnet-mmcd", "xu-cnn", "addernet"], (15, 15)),  # Section III-C
    "liang": dict.fromkeys(["csspm", "stft-cnn"], (30, 30)),
    "drbeeni": {  # Table III
        "wpd-cnn": (4, 4),
        "cwt-cnn": (1, 1),
        "stft-cnn": (30, 30),
        "eegnet": (1, 1),
        "xu-cnn": (20, 20),
        "jemal-cnn": (5, 5),
    },
    "wang": {  # "Results"
        "cnn-bilstm": (5, 5),
        "dcae-bilstm": (5, 5),
        "eegnet": (5, 5),
        "stft-cnn": (30, 30 - 8),
        "pcc-cnn": (8, 8 - 2),
        "xu-cnn": (20, 20 - 5),
    },
    "gao": {"msppnet": (4, 2)},
}
RESULTS = {
    "Li 2023": ("I III IV V VI VII VIII IX X XI XII XIII XIV", "5"),
    "Liang 2022": ("1 2 3 4 5", ""),
    "Drbeeni 2025": ("I II III", "7 8 9"),
    "Wang 2021": ("1 2 3 4", ""),
    "Gao 2023": ("I II III IV", "3 4 5"),
}


@pytest.fixture(scope="module")
def loaders(chbmit):
    return {id: cache(load) for id, load in select_patients(chbmit).items()}


@pytest.fixture
def planned(chbmit, loaders, monkeypatch):
    """A dry run that reads the headers once, and neither builds nor times a network: test_paper_runs.py trains them."""
    monkeypatch.setattr(Selection, "loaders", lambda self, data: loaders)
    monkeypatch.setattr(plan, "check_input", lambda *arguments: None)
    monkeypatch.setattr(dry_run, "_seconds", lambda *arguments: 0.0)
    return lambda words: json.loads(ok(*with_folder(words, chbmit), "--dry-run", "--json").out)


def test_the_manual_lists_every_result_and_every_experiment():
    assert set(COMMANDS) == {*PAPERS, *NAMED}
    for paper, numbers in RESULTS.items():
        listed = "; ".join(row[1] for row in ROWS if row[0] == paper).split("; ")
        for kind, wanted in zip(("Table", "Figure"), numbers, strict=True):
            found = re.findall(r"\b[IVX\d]+\b", " ".join(part for part in listed if part.startswith(kind)))
            assert set(found) == set(wanted.split()), paper
    assert all("`preictal " in row[-1] or row[-1].startswith("None") for row in ROWS)


@pytest.mark.slow
@pytest.mark.parametrize("name", COMMANDS)
def test_patients_channels_and_windows_are_the_papers(planned, name):
    found, author = planned(COMMANDS[name]), re.match("[a-z]+", name)[0]
    wanted = {f"chb{number:02}" for number in CASES.get(name, CASES[author])}
    for setup in found["work"]:
        trials = [trial for trial in found["planned"] if trial["method"] == setup["method"]]
        method, *words = setup["method"].split()
        varied = dict(word.split("=") for word in words if "=" in word)
        window = (float(varied["window"]),) * 2 if "window" in varied else WINDOWS[author][method]
        too_few = {"chb18"} if int(varied.get("labelled_seizures", 0)) > LABELS_IN_CHB18.get(method, 0) else set()
        assert {trial["patient"] for trial in trials} == wanted - too_few, setup["method"]
        for trial in trials:
            channels = int(varied.get("channel_count", CHANNELS[author]))
            assert trial["channels"] == (min(channels, 18) if trial["patient"] in LACK_THE_FULL_MONTAGE else channels)
            assert (trial["window"], trial["step"]) == window
            assert trial["rate"] == (128 if method == "cwt-cnn" else 256)
    lacking = sorted(wanted & LACK_THE_FULL_MONTAGE) if CHANNELS[author] == 22 else []
    admitted = [f"18 channels instead of 22: {', '.join(lacking)}."] if lacking else []
    assert found["departures"] == admitted


@pytest.mark.parametrize(
    ("paper", "same", "patients"),
    [("wang2021", 7, 7), ("gao2023", 16, 16), ("drbeeni2025", 22, 23), ("liang2022", 9, 11), ("li2023", 12, 18)],
)
def test_the_real_timelines_agree_with_the_papers_as_far_as_is_known(loaders, paper, same, patients):
    found = compare_timelines(paper, [load() for load in loaders.values()], get_protocol(paper))
    agreement, rows = agreement_of(found), {row.patient: row for row in found}
    assert (agreement.same_seizures, agreement.patients) == (same, patients)
    if paper == "gao2023":
        assert agreement.largest_hours_difference < 1.05
        assert rows["chb19"].ours.seizures == 2
    if paper == "drbeeni2025":
        assert (rows["chb12"].ours.seizures, rows["chb12"].published.seizures) == (2, 3)
        assert agreement.largest_hours_difference < 2.05
    if paper == "li2023":
        assert (round(rows["chb08"].ours.interictal_hours, 1), rows["chb08"].published.interictal_hours) == (1.0, 5)


@pytest.mark.parametrize("with_scheduler", [False, True])
def test_a_dry_run_needs_no_gpu_on_a_login_node(chbmit, monkeypatch, with_scheduler):
    monkeypatch.setattr("torch.cuda.is_available", lambda: False)
    words = ["reproduce", "wang2021", chbmit, "--patient", "chb01", "--method", "cnn-bilstm", "--device", "cuda"]
    with socket.create_server(("127.0.0.1", 0)) as own:
        scheduler = ["--scheduler", f"tcp://127.0.0.1:{own.getsockname()[1]}"] * with_scheduler
        said = ok(*words, *scheduler, "--dry-run", "--json")
    (work,) = json.loads(said.out)["work"]
    assert work["folds"] > 0
    assert work["hours"] is None
    assert "no device 'cuda' here, so no time is given" in said.err


@pytest.mark.parametrize(
    ("held", "accelerated", "seconds"),
    [
        (1e9, True, 240 + 10 * (300 + 20) + 30),
        (0, True, 120 + 10 * 120 * 5 + 30),
        (20, False, 140 + 10 * (300 + 20 + 100 * 5) + 30),
    ],
)
def test_the_estimate_counts_the_reading_of_windows_that_are_not_held(held, accelerated, seconds):
    counts = dry_run.WindowCounts(grid([], 1, 1), training=100, validating=20, tested=10)
    pace = Pace(reading_in_order=1, reading_at_random=5, training=3, validating=1, predicting=2)
    assert dry_run.fold_seconds(counts, pace, 10, held, accelerated) == seconds


def test_a_dry_run_times_the_methods_own_batches(chbmit, monkeypatch):
    sizes, step = [], Trainer.step
    monkeypatch.setattr(Trainer, "step", lambda *given: sizes.append(given[2].shape) or step(*given))
    ok(
        "reproduce",
        "wang2021",
        chbmit,
        "--patient",
        "chb01",
        "--method",
        "cnn-bilstm",
        "--set",
        "batch=12",
        "--dry-run",
    )
    assert {size[::2] for size in sizes} == {(12, 5 * 256)}


def test_a_dry_run_of_leaving_one_patient_out_counts_the_others_windows(chbmit, monkeypatch):
    counted = []
    monkeypatch.setattr(dry_run, "fold_seconds", lambda counts, *others: counted.append(counts) or 3600.0)
    chosen = ["--patient", "chb01", "--patient", "chb05", "--method", "pcc-cnn", "--set", "sampler=grid", "--jobs", 1]
    words = ["sweep", chbmit, *chosen, "--vary", "validation=none", "--split", "patient", "--dry-run", "--json"]
    (work,) = json.loads(ok(*words).out)["work"]
    assert (work["folds"], work["hours"]) == (2, 2)
    assert all(counts.training * 8 > 10 * 3600 for counts in counted)


def test_a_dry_run_shows_the_work_and_writes_nothing(chbmit, tmp_path):
    words = ["reproduce", "wang2021", chbmit, "--method", "cnn-bilstm", "--dry-run", "--out", tmp_path / "run"]
    (work,) = json.loads(ok(*words, "--json").out)["work"]
    assert (work["patients"], work["folds"]) == (7, 27)
    assert work["hours"] > 0
    shown = ok(*words, "--patient", "chb01", "--lead-gap", 60).out
    assert "lead_gap is 60 instead of 240" in shown
    assert "Nothing was trained" in shown
    assert not (tmp_path / "run").exists()
