"""Results as tables and plain words."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import typer

from preictal.cli.terminal import duration, print_paragraph, print_table, say
from preictal.report import wording
from preictal.report.wording import number, percent

_SCORES = ("predicted", "sensitivity", "false alarms/h", "interictal h", "in warning", "AUC")


def _scores(row: Mapping[str, Any]) -> list[str]:
    predicted = f"{row['predicted']}/{row['seizures']}" if "seizures" in row else ""
    rates = percent(row["sensitivity"]), number(row["false_alarms_per_hour"], 3), number(row.get("interictal_hours"), 1)
    return [predicted, *rates, percent(row.get("time_in_warning")), number(row.get("auc"), 3)]


def show_run(document: Mapping[str, Any], folder: Path) -> None:
    """Exits with 1 if a fold failed."""
    results = document["results"]
    rows = [
        [r["patient"], r["method"], *_scores(r), wording.p_value(r["p_value_verdict"]), wording.verdict_word(r)]
        for r in results
    ]
    for row in document["cohort"] if len(document["patients"]) > 1 else []:
        passed = (
            "none: leaks" if row["leaks"] else f"{row['patients_above_chance'] or 0} of {row['patients']} above chance"
        )
        failed = f"; without failed {', '.join(row['failed_patients'])}" if row["failed_patients"] else ""
        rows.append(["pooled", row["method"], *_scores(row["pooled"]), "", passed + failed])
        rows.append([f"mean of {row['patients']}", row["method"], *_scores(row["mean_over_patients"]), "", ""])
    print_table(["<patient", "<method", *_SCORES, "p", "<verdict"], rows)
    if "published" in document:
        show_published(document["published"])
    print()
    for result in results:
        findings = wording.control_findings(result)
        if budget := result["budget"]:
            findings.append(
                f"A budget of {budget['asked_per_day']:g} false alarms a day gave "
                f"{number(budget['tested_per_day'], 1)} on test time."
            )
        for finding in findings:
            print_paragraph(f"{result['patient']}, {result['method']}: {finding}", "* ")
    for caveat in wording.caveats(document):
        print_paragraph(caveat, "* ")
    say(f"The report is {folder / 'report.html'}")
    for failure in document["failed"]:
        say(f"Error: {failure['patient']}: fold {failure['fold']} of {failure['method']} failed. {failure['error']}")
    if document["failed"]:
        say("The same command tries the failed folds again.")
        raise typer.Exit(1)


def show_scores(scores: Mapping[str, Any]) -> None:
    print_table(_SCORES, [_scores(scores)])
    tests = {"Schelter": "p_value", "Snyder": "p_value_snyder", "surrogates": "p_value_surrogates"}
    print()
    print_paragraph(wording.verdict(scores))
    print_paragraph(
        "Other chance tests: "
        + ", ".join(f"{name} {wording.p_value(scores[key])}" for name, key in tests.items())
        + "."
    )
    print_paragraph(
        f"Over all time, {number(scores['all_false_alarms_per_hour'], 3)} false alarms an hour. "
        "--json gives every score."
    )


def show_published(published: Mapping[str, Any]) -> None:
    print()
    print_paragraph(
        f"Published figures are quoted from {published['citation']}, and were not measured here. {published['note']}"
    )
    if published["timelines"]:
        rows = [
            [
                row["patient"], row["ours"]["seizures"], row["published"]["seizures"], row["seizures_difference"],
                number(row["ours"]["interictal_hours"], 1), number(row["published"]["interictal_hours"], 1),
                number(row["hours_difference"], 1), row["source"],
            ]
            for row in published["timelines"]
        ]  # fmt: skip
        print_table(
            [
                "<patient",
                "our seizures",
                "published",
                "difference",
                "our interictal h",
                "published",
                "difference",
                "<source",
            ],
            rows,
        )
    print_paragraph(wording.agreement(published))
    if scores := published.get("scores"):
        keys = list(scores[0]["published"])
        figures = [[number(row[side][key], 3) for key in keys for side in ("ours", "published")] for row in scores]
        print()
        print_table(
            ["<patient", "<method", *(heading for key in keys for heading in (f"our {key}", "published"))],
            ([row["patient"], row["method"], *cells] for row, cells in zip(scores, figures, strict=True)),
        )


def show_work(work: Sequence[Mapping[str, Any]]) -> None:
    print()
    print_table(
        ["<method", "patients", "folds", "estimated time"],
        ([r["method"], r["patients"], r["folds"], duration(3600 * r["hours"])] for r in work),
    )
    total = duration(3600 * sum(row["hours"] for row in work))
    print_paragraph(
        f"{sum(row['folds'] for row in work)} folds in about {total} on this machine, if none stops early. "
        "Nothing was trained."
    )


def show_inspection(found: Mapping[str, Any]) -> None:
    patients = found["patients"]
    print_table(
        ["<patient", "hours", "channels", "seizures", "preictal h", "interictal h", "faulty", "<usable seizures"],
        (
            [
                p["id"],
                number(p["recorded_hours"], 1),
                len(p["channels"]),
                p["seizures"],
                number(p["preictal_hours"]),
                number(p["interictal_hours"]),
                ("~" if p["quality"]["share_read"] < 1 else "") + f"{p['quality']['bad_share']:.1%}",
                " ".join(map(str, p["lead_seizures"])) or "none",
            ]
            for p in patients
        ),
    )
    notes = [patient["cannot_evaluate"] for patient in patients if patient["cannot_evaluate"]]
    if len(patients) == 1:
        stretches = patients[0]["quality"]["stretches"]
        notes += [f"Channels at {patients[0]['rate']:g} Hz: {', '.join(patients[0]['channels'])}."]
        notes += [
            f"Seizure {s['number']} is left out. {s['left_out']}"
            for s in patients[0]["seizure_details"]
            if s["left_out"]
        ]
        notes += [
            f"{s['start']:.0f} to {s['end']:.0f} s is {s['fault']} on {', '.join(s['channels'])}."
            for s in stretches[:10]
        ]
        notes += [f"--json lists all {len(stretches)} faulty stretches."] if len(stretches) > 10 else []
    notes += (
        ["~ is from a sample of the signal; --quality reads it all."]
        if any(p["quality"]["share_read"] < 1 for p in patients)
        else []
    )
    notes += ["The EEG is simulated."] if any(patient["simulated"] for patient in patients) else []
    print()
    for note in notes:
        print_paragraph(note, "* ")


def show_methods(methods: Sequence[Mapping[str, Any]], budget: float) -> None:
    def scaled(value: float | None, unit: float, digits: int) -> str:
        return "–" if value is None else f"{value / unit:,.{digits}f}"

    print_table(
        [
            "<method",
            "window s",
            "parameters",
            "M ops/window",
            "M ops/s",
            "weights kB",
            "peak kB",
            f"fits {budget:g} kB",
            "<what",
        ],
        (
            [
                m["name"],
                f"{m['window']:g}",
                scaled(m["parameters"], 1, 0),
                scaled(m["operations_per_window"], 1e6, 1),
                scaled(m["operations_per_second"], 1e6, 2),
                scaled(m["bytes"], 1e3, 0),
                scaled(m["peak_activation_bytes"], 1e3, 0),
                {True: "yes", False: "no", None: "–"}[m["fits_budget"]],
                m["summary"],
            ]
            for m in methods
        ),
    )
    for refusal in filter(None, (method["refused"] for method in methods)):
        print_paragraph(refusal, "* ")
