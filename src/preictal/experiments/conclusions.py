"""What a sweep or a reproduction makes of its results: fair summaries, seeds, and the published figures."""

from dataclasses import replace

from preictal.experiments.design import Experiment
from preictal.experiments.published.scores import compare_scores
from preictal.experiments.seeds import names_by_seed, repeats_of
from preictal.experiments.sweeps import OPTIMISM
from preictal.study.comparison import shared_patients
from preictal.study.planning.plan import Plan
from preictal.study.results.schema import Findings, SweepSection
from preictal.study.summaries import cohort_of, comparisons_of


def concluded(experiment: Experiment, plan: Plan, findings: Findings) -> Findings:
    """Every result stays. Summaries and pairs count only the patients whom all arms share."""
    arms, results = plan.arms, findings.results
    shared = shared_patients((result.method, result.patient) for result in results)
    common = [result for result in results if result.patient in shared]
    left_out = tuple(dict.fromkeys(result.patient for result in results if result.patient not in shared))
    cohort = cohort_of(arms, common, findings.failed)
    findings = replace(findings, cohort=cohort, comparisons=comparisons_of(arms, common))
    if any(arm.repeat for arm in arms):
        findings = replace(findings, repeats=repeats_of(arms, results, cohort))
    if experiment.command == "sweep":
        keys = tuple(dict.fromkeys(key for arm in arms for key in arm.varied))
        findings = replace(findings, sweep=SweepSection(keys=keys, warning=OPTIMISM, left_out=left_out))
    if original := experiment.original:
        names = names_by_seed(arms)
        scores = compare_scores(original.paper, original.quotes, original.evaluated, names, results, shared)
        findings = replace(findings, published=replace(original.section, scores=scores, left_out=left_out))
    return findings
