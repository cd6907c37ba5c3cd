"""What a sweep or a reproduction makes of its results: fair summaries, seeds, and the published figures."""

from dataclasses import replace

from preictal.experiments.design import Experiment
from preictal.experiments.published.scores import compare_scores
from preictal.experiments.seeds import names_by_seed, repeats_of
from preictal.experiments.sweeps import OPTIMISM
from preictal.study.comparison import comparisons_of, shared_patients
from preictal.study.planning.plan import Plan
from preictal.study.results.record import StoredRun
from preictal.study.results.schema import RunResults, SweepSection
from preictal.study.summaries import cohort_of


def add_experiment_sections(experiment: Experiment, plan: Plan, run: StoredRun) -> RunResults:
    """Every result stays. Summaries and pairs count only the patients whom all setups share."""
    setups, findings, results = plan.setups, run.findings, run.findings.results
    shared = shared_patients((result.method, result.patient) for result in results)
    left_out = tuple(dict.fromkeys(result.patient for result in results if result.patient not in shared))
    if left_out:
        common = [result for result in results if result.patient in shared]
        cohort = cohort_of(setups, common, findings.failed)
        findings = replace(findings, cohort=cohort, comparisons=comparisons_of(setups, common, run.scorings))
    if any(setup.repeat for setup in setups):
        findings = replace(findings, repeats=repeats_of(setups, results, findings.cohort))
    if experiment.command == "sweep":
        keys = tuple(dict.fromkeys(key for setup in setups for key in setup.varied))
        findings = replace(findings, sweep=SweepSection(keys=keys, warning=OPTIMISM, left_out=left_out))
    if original := experiment.original:
        names = names_by_seed(setups)
        scores = compare_scores(original.paper, original.quotes, original.evaluated, names, results, shared)
        findings = replace(findings, published=replace(original.section, scores=scores, left_out=left_out))
    return findings
