"""Commands that train and score: demo, evaluate, score, train."""

import itertools
import tempfile
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

import preictal
from preictal.cli import flags
from preictal.cli.data import SAMPLE
from preictal.cli.groups import Labelling, Selection, Work
from preictal.cli.terminal import RESUME, print_json, progress, say
from preictal.errors import count
from preictal.files import check_free


def demo(
    out: Annotated[Path | None, Option(metavar="RUN", help="The run folder. Default: a new preictal-demo.")] = None,
    overwrite: flags.Overwrite = False,
) -> None:
    """Evaluate two methods on a simulated patient.

    Example: preictal demo --out first-run
    """
    from preictal.api.running import run_and_report
    from preictal.api.runs import record_in
    from preictal.cli.tables.runs import show_run
    from preictal.study.patients import select_patients
    from preictal.study.planning.setups import Options, make_setups

    fresh = (Path("preictal-demo" + (f"-{number}" if number > 1 else "")) for number in itertools.count(1))
    out = out or next(path for path in fresh if not path.exists())
    say("Simulating a patient: 48 hours and 6 seizures, each with a planted change before it. This is not real EEG.")
    with tempfile.TemporaryDirectory() as scratch, progress(RESUME) as show:
        loaders = select_patients(preictal.simulate(Path(scratch, "simulated"), **SAMPLE))
        setups = make_setups(["blend", "spectral"], "standard", "seizure", {"alarm_budget": 2})
        run = run_and_report("demo", loaders, setups, Options(), out, overwrite, show, command_line=("demo",))
    show_run(record_in(run).findings, out)


def evaluate(
    *,
    data: flags.Data,
    out: flags.RunFolder,
    method: flags.Methods = None,
    selection: Selection,
    protocol: flags.Protocol = "standard",
    labelling: Labelling,
    split: flags.Split = "seizure",
    changes: flags.Settings = None,
    choose: flags.Choose = None,
    start_from: flags.StartFrom = None,
    controls: flags.Controls = False,
    work: Work,
) -> None:
    """Find out whether seizures are predicted better than chance.

    Example: preictal evaluate my-patient --method blend --split forward --out run
    """
    from preictal.api.evaluating import SPECTRAL
    from preictal.api.runs import record_in
    from preictal.cli.tables.runs import show_run

    with progress(RESUME) as show:
        flags.load_plugins(work.plugin)
        run = preictal.evaluate(
            data, method or SPECTRAL, out=out, protocol=protocol, split=split,
            settings=labelling.settings(changes), choose=flags.pairs(choose, "--choose"), start_from=start_from,
            controls=controls, progress=show, **selection.arguments(), **work.arguments(),
        )  # fmt: skip
    show_run(record_in(run).findings, out)


def score(
    *,
    predictions: Annotated[
        Path, Argument(metavar="PREDICTIONS.csv", help="Rows of start,end,probability, in seconds.")
    ],
    seizures: Annotated[Path, Option(metavar="LIST", help="A seizure list, or the patient's folder.")],
    protocol: flags.Protocol = "standard",
    labelling: Labelling,
    changes: flags.Settings = None,
    sleep: Annotated[
        Path | None, Option(metavar="SLEEP.csv", help="Rows of onset,offset of sleep, to test that confounder.")
    ] = None,
    forecast: Annotated[
        bool, Option("--forecast", help="They are dated forecasts for hours or days, and the seizures a diary.")
    ] = False,
    timezone: flags.Timezone = None,
    report: flags.Report = None,
    overwrite: flags.Overwrite = False,
    json: flags.Json = False,
) -> None:
    """Score any model's predictions, or anyone's forecasts.

    The output of `predict` keeps its alarms. Otherwise an alarm needs 240 of the last 300 s positive. --set gives
    another rule, with the keys alarm, alarm_seconds, alarm_span, threshold and refractory.

    Example: preictal score predictions.csv --seizures onsets.csv --report scores.html
    """
    from preictal.api import scoring
    from preictal.cli.tables.runs import show_findings

    settings = labelling.settings(changes)
    if scoring.is_forecast(predictions, seizures, forecast):
        from preictal.api.forecasting import judge_all, scores_of
        from preictal.cli.tables.forecasts import show_forecasts

        scoring.refuse_alarm_options(protocol, settings, sleep)
        outcomes = judge_all(predictions, seizures, timezone, report, overwrite)
        print_json(scores_of(outcomes)) if json else show_forecasts(outcomes)
        return
    scored = scoring.score_windows(predictions, seizures, protocol, settings, sleep, timezone, report, overwrite)
    print_json(scored.document) if json else show_findings(scored.record(predictions.stem).findings)


def train(
    *,
    context: Context,
    data: flags.Data,
    out: Annotated[Path, Option(metavar="MODEL", help="The model file to write.")],
    method: Annotated[str, Option(metavar="NAME", help="A method or a TOML recipe.")] = "spectral",
    patient: Annotated[str | None, Option(metavar="ID", help="The patient, where DATA holds several.")] = None,
    all_patients: Annotated[
        bool, Option("--all-patients", help="Fit one model to the whole cohort, as a start for new patients.")
    ] = False,
    start_from: flags.StartFrom = None,
    channels: flags.Channels = None,
    protocol: flags.Protocol = "standard",
    labelling: Labelling,
    changes: flags.Settings = None,
    choose: flags.Choose = None,
    quick: flags.Quick = False,
    seed: flags.Seed = 0,
    device: flags.Device = "auto",
    threads: flags.Threads = None,
    plugin: flags.Plugins = None,
    overwrite: flags.Overwrite = False,
) -> None:
    """Fit a model to all labelled time, or update one.

    Example: preictal train my-patient --method blend --out patient.model
    """
    from preictal.api.evaluating import SPECTRAL

    check_free(out, overwrite)
    with progress() as show:
        flags.load_plugins(plugin)
        source = context.get_parameter_source("method")
        named = SPECTRAL if source and source.name == "DEFAULT" else method
        model = preictal.train(
            data, named, patient=patient, all_patients=all_patients, start_from=start_from, protocol=protocol,
            settings=labelling.settings(changes), choose=flags.pairs(choose, "--choose"),
            channels=flags.names(channels), quick=quick, seed=seed, device=device, threads=threads, progress=show,
        )  # fmt: skip
    model.save(out, overwrite=overwrite)
    simulated = " The EEG was simulated." if model.notes.simulated else ""
    chosen = ", ".join(f"{key}={value}" for key, value in (model.notes.chosen or {}).items())
    say(
        f"Wrote {out}: {model.method.name}, from {count(model.notes.seizures or 0, 'seizure')}"
        f"{f', going on from {start_from}' if start_from else ''}"
        f"{f', choosing {chosen}' if chosen else ''}. Only `evaluate` can say how good it is.{simulated}"
    )
