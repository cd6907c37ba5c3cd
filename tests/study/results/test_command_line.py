from pathlib import Path

from preictal.study.results.folder import command_line


def test_it_holds_what_changes_the_result_and_nothing_else():
    words = command_line(
        "evaluate", Path("my data"), method=["a", "b"], split="seizure", seed=0, quick=True, controls=False,
        set={"horizon": 0, "label_horizon": False}, lead_gap=0, jobs=2, out="run",
    )  # fmt: skip
    assert "|".join(words) == (
        "evaluate|my data|--method|a|--method|b|--quick|--set|horizon=0|--set|label_horizon=false|--lead-gap|0"
    )


def test_what_was_given_in_memory_has_no_command():
    assert command_line("evaluate", [object()]) == command_line("evaluate", "data", method=[object()]) == ()
