"""The verdict in plain words: which rung was reached, and which confounder explains the rest."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from preictal.errors import count
from preictal.report.text.words import listed, number, p_value
from preictal.scoring.results import Rivals, Verdict
from preictal.scoring.verdict.chance import ALPHA
from preictal.scoring.verdict.late_marks import LATE_MARKS
from preictal.study.results.schema import CohortRow, Controls, PatientResult, RunResults

_LATE = "Better than chance, but the onsets may be annotated late, so no preictal change is claimed."
NOT_TESTED = "This run is of format 1, so its confounders were not tested. Evaluate again to test them."
TESTS = (
    "Alarms were compared with chance over all scored time by Fisher's exact test on periods as long as the occurrence "
    "period, and the p-value was raised to its worst case among simulated predictors that stay on or off for hours. "
    "Where seizures clustered, the alarms also had to beat surrogate seizures in which whole clusters fell at random. "
    "In a case-crossover design (Maclure 1991), each seizure's period was then ranked among periods matched for nearby "
    "time, time of day, time since the last seizure, and sleep, by an exact stratified rank test (van Elteren 1960). "
    "A confounder was ruled out if both the level of the predictions and their rise stood out at 5% (Berger 1982). "
    "For differences between files, the step at each file's start was removed, and the rise within unbroken signal was "
    "ranked among those at the same point of other files, with a p-value from 1,999 random draws."
)
COHORT_TEST = (
    "For the cohort, the number of seizures predicted was compared with its distribution under surrogate seizure times "
    "within each patient (after Andrzejak et al. 2003), and the patients' p-values were combined by Fisher's method, "
    "for each confounder and for each patient's strongest one."
)
COHORT_TEST_OF_EEG_ALONE = (
    "For the cohort, the patients' p-values for the EEG alone were combined by Fisher's method: against chance, for "
    "each confounder, and for each patient's strongest one."
)
REFERENCES = (
    "Andrzejak RG, Mormann F, Kreuz T, et al. (2003). Testing the null hypothesis of the nonexistence of a preseizure "
    "state. Physical Review E 67, 010901.",
    "Berger RL (1982). Multiparameter hypothesis testing and acceptance sampling. Technometrics 24, 295-300.",
    "Maclure M (1991). The case-crossover design: a method for studying transient effects on the risk of acute events. "
    "American Journal of Epidemiology 133, 144-153.",
    "van Elteren PH (1960). On the combination of independent two-sample tests of Wilcoxon. Bulletin of the "
    "International Statistical Institute 37, 351-361.",
)
_CLEARLY_MORE = 2  # as a ratio of p-values
_NO_EVIDENCE = "No evidence of doing better than chance"


@dataclass(frozen=True)
class _Words:
    title: str
    short: str
    story: str
    knowing: str


_RIVALS = {
    "nearby_time": _Words(
        "Nearby time",
        "slow change",
        "The EEG differs for hours or days around the seizures, as in drug withdrawal, drift or a cluster.",
        "knowing that a seizure is some hours away",
    ),
    "clock": _Words(
        "The clock",
        "the clock",
        "Seizures keep to a time of day, and the EEG tells the time.",
        "knowing the time of day",
    ),
    "last_seizure": _Words(
        "The last seizure",
        "clusters",
        "Seizures cluster, and the EEG shows that one has just been.",
        "knowing how long ago the last seizure was",
    ),
    "sleep": _Words(
        "Sleep", "sleep", "Seizures come in sleep, and the EEG shows sleep.", "knowing that the patient is asleep"
    ),
    "recording": _Words(
        "The recording",
        "the files",
        "The files that hold seizures differ from the others for reasons of their own, such as an amplifier's setting.",
        "knowing which files hold a seizure",
    ),
}


@dataclass(frozen=True)
class RivalRow:
    name: str
    story: str
    outcome: str
    p_value: float | None
    reason: str


def rival_rows(verdict: Verdict) -> list[RivalRow]:
    """Of a result or a cohort. There are none in a run of format 1."""
    outcomes = {True: "beaten", False: "not beaten", None: "not tested"}
    return [
        RivalRow(_RIVALS[key].title, _RIVALS[key].story, outcomes[rival.beaten], rival.p_value, rival.reason)
        for key, rival in (verdict.rivals.items() if verdict.rivals else [])
    ]


def _best_explanation(rivals: Rivals) -> _Words | None:
    """Of the rivals that were not beaten, the one that leaves least unexplained.

    All match by nearness, so a slow change leaves all standing. Another is named only if it explains clearly more.
    """
    standing = {key: rival.p_value or 0 for key, rival in rivals.items() if rival.beaten is False}
    if len(standing) > 1:  # this one also stands where it is merely hard to test
        standing.pop("recording", None)
    if "nearby_time" in standing:
        standing["nearby_time"] *= _CLEARLY_MORE
    return _RIVALS[max(standing, key=standing.__getitem__)] if standing else None


def _either(parts: Sequence[str], word: str = "or") -> str:
    return parts[0] if len(parts) == 1 else f"{', '.join(parts[:-1])} {word} {parts[-1]}"


def _rung(verdict: Verdict) -> str:
    """For a verdict that was reached."""
    if not verdict.above_chance:
        return f"{_NO_EVIDENCE}."
    if verdict.rivals is None:
        return "Better than chance, but confounders were not tested."
    if verdict.preictal_change:
        beaten = [_RIVALS[key].title.lower() for key, rival in verdict.rivals.items() if rival.beaten]
        return f"A preictal change: better than chance, and not explained by {_either(beaten)}."
    if explanation := _best_explanation(verdict.rivals):
        return f"Better than chance, but no better than {explanation.knowing}."
    if verdict.rivals.nearby_time.beaten:  # only in a cohort
        return "Better than chance, but no better than the confounder that best explains each patient."
    return "Better than chance, but too little was recorded around the seizures to rule out a slow change in the EEG."


def _is_hopeless(result: PatientResult) -> bool:
    return result.best_possible_p is not None and result.best_possible_p > ALPHA


def headline(result: PatientResult) -> str:
    if result.leaks:
        return "No verdict, as the split leaks."
    if result.no_verdict:
        return f"No verdict. {result.no_verdict}"
    if result.above_chance is None:
        return f"No verdict, for want of {_lacking(result)}."
    if _is_hopeless(result):
        return f"{_NO_EVIDENCE}, and this recording could not give any: even a perfect predictor would fail."
    doubt = " The onsets may also be annotated late." * bool(result.late_marks and result.above_chance)
    rung = _LATE if _only_late_marks_stand(result) else _rung(result) + doubt
    return rung + (" That judges the EEG alone." if result.verdict_of_eeg_alone else "")


def _only_late_marks_stand(verdict: Verdict) -> bool:
    """Chance and the confounders are beaten, and still no change is claimed."""
    if isinstance(verdict, CohortRow) and (verdict.p_value_rivals or 0) > ALPHA:
        return False
    return bool(
        verdict.above_chance and verdict.rivals and verdict.rivals.leave_a_change and not verdict.preictal_change
    )


def _lacking(result: PatientResult) -> str:
    if not result.seizures:
        return "usable seizures"
    return "a third usable seizure" if result.interictal_hours else "interictal time"


def word(verdict: PatientResult | CohortRow) -> str:
    """For a cell of a table."""
    if verdict.leaks:
        return "none: leaks"
    if verdict.above_chance is None:
        return "none" if isinstance(verdict, PatientResult) and verdict.no_verdict else "none: too little"
    if not verdict.above_chance:
        return "no evidence"
    if verdict.preictal_change:
        return "preictal change"
    if _only_late_marks_stand(verdict):
        return "late onsets?"
    explanation = _best_explanation(verdict.rivals) if verdict.rivals else None
    return f"only {explanation.short}" if explanation else "above chance"


def evidence(result: PatientResult) -> str:
    """The counts behind the headline."""
    predicted, false_alarms, hours, where = result.all_predicted, result.all_false_alarms, result.all_hours, ""
    if false_alarms is None or hours is None:
        predicted, false_alarms, hours = result.predicted, result.false_alarms, result.interictal_hours
        where = "interictal "
    if false_alarms is None:
        return f"AUC {number(result.auc)} over {count(result.seizures, 'seizure')}. No alarm could be raised."
    test = "" if result.p_value_verdict is None else f" (p {p_value(result.p_value_verdict)})"
    if result.verdict_of_eeg_alone:
        test = ", by the EEG and the cycles together" + test.replace("(p", "(the EEG alone: p")
    return (
        f"{predicted} of {count(result.seizures, 'seizure')} predicted, with {count(false_alarms, 'false alarm')} "
        f"in {hours:.1f} {where}hours{test}."
    )


def cohort_headline(row: CohortRow) -> str:
    if row.patients_above_chance is None:
        return f"No verdict{', as the split leaks' if row.leaks else ''}."
    alone = f"{row.patients_above_chance} of {count(row.patients, 'patient')}"
    if row.rivals is None:
        return f"Better than chance for {alone}, but confounders were not tested."
    return (
        f"{_LATE if _only_late_marks_stand(row) else _rung(row)} That is the cohort as a whole (p "
        f"{p_value(row.p_value_verdict)}). One by one, {alone} beat "
        f"chance, and {row.patients_with_preictal_change} showed a preictal change."
    )


def cohort_word(row: CohortRow) -> str:
    if row.rivals is None and row.patients_above_chance is not None:
        return f"{row.patients_above_chance} above chance"
    return word(row)


def control_findings(result: PatientResult) -> list[str]:
    """What the controls gave, and the method's own advice."""
    findings = [_sham(result.controls), _clock(result, result.controls)] if result.controls else []
    return [*findings, *result.advice]


def _sham(controls: Controls) -> str:
    if controls.sham is None:
        return f"No sham control. {controls.sham_refused}"
    draws = controls.sham_draws or (controls.sham,)
    passed = sum(bool(draw.above_chance) for draw in draws)
    found = f"Sham seizures were predicted better than chance in {passed} of {count(len(draws), 'draw')}"
    aucs = [draw.auc for draw in draws if draw.auc is not None]
    reach = f" With nothing to find, the AUC reached {number(max(aucs))}." if aucs else ""
    if controls.sham.above_chance:
        return f"{found}. The pipeline can find something in nothing, such as a slow change in the EEG.{reach}"
    return f"{found}{', which luck can explain' if passed else ''}.{reach}"


def _clock(result: PatientResult, controls: Controls) -> str:
    if controls.clock is None:
        return str(controls.clock_refused)
    finding = {
        True: "The EEG does better than the time of day alone",
        False: "The EEG adds nothing to the clock",
        None: "These seizures do not settle whether the EEG does better than the time of day alone",
    }[controls.eeg_adds_to_clock]
    return f"{finding}: AUC {number(result.auc)} against the clock's {number(controls.clock.auc)}."


def caveats(findings: RunResults) -> list[str]:
    """Those that belong to the verdict. In a cohort, each names the patients that it holds for."""
    if findings.format_version == 1:
        return [NOT_TESTED]
    patients: dict[str, dict[str, None]] = {}
    for result in findings.results:
        for caveat in _caveats_of(result):
            patients.setdefault(caveat, {})[result.patient] = None
    if len(findings.patients) == 1:
        return list(patients)
    return [f"{caveat} ({listed(list(names))})" for caveat, names in patients.items()]


def _caveats_of(result: PatientResult) -> Iterator[str]:
    if result.late_marks:
        yield LATE_MARKS
    if _is_hopeless(result):
        yield "The recording is too short, or its seizures too few, for any predictor to beat chance."
    if not result.above_chance or result.rivals is None:
        return
    if result.rivals.nearby_time.beaten is None:
        yield f"Any confounder could explain the result. {result.rivals.nearby_time.reason}"
        return
    for key, rival in result.rivals.items():
        if rival.beaten is None:
            yield f"{_RIVALS[key].title} could not be tested as an explanation. {rival.reason}"
    if result.sleep_source == "estimated":
        yield "Sleep was estimated from the EEG, which makes its test less sure. A sleep.csv would state it."
