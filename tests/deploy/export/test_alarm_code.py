import subprocess
from dataclasses import replace

import numpy as np
import pytest
from support import tiny_patient

import preictal
from preictal.deploy.export.alarm_code import AlarmLogic, companions
from preictal.scoring.alarms import AlarmRule
from preictal.scoring.following import AlarmBudget, HeldOutScores

STRICT = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wdouble-promotion", "-Werror", "-DPREICTAL_SELF_TEST"]


def compiled(source):
    subprocess.run(["cc", *STRICT, source, "-o", source.with_name("check")], check=True)

    def run(vectors):
        done = subprocess.run([source.with_name("check")], input=vectors, capture_output=True, text=True, check=False)
        return done.returncode, [int(line.split()[-1]) for line in done.stdout.splitlines()[:-1]]

    return run


@pytest.mark.parametrize("kind", ["k-of-n", "moving-average"])
@pytest.mark.parametrize(
    ("window", "step", "averaged", "rule"),
    [
        (30, 30, 1, {}),
        (15, 15, 4, {"threshold": 0.03, "base_rate": 0.02, "refractory": 5}),
        (4, 1.5, 1, {"seconds": 20, "span": 31, "threshold": 0.7, "refractory": 0}),
        (5, 8, 1, {"seconds": 30, "span": 64, "refractory": 1}),
    ],
)
def test_the_compiled_logic_gives_the_products_alarms(tmp_path, kind, window, step, averaged, rule):
    texts = companions(AlarmLogic(AlarmRule(kind, **rule), window, step, averaged), tmp_path / "m.onnx")
    for path, text in texts.items():
        path.write_text(text)
    vectors = texts[tmp_path / "m_alarm_vectors.csv"]
    rows = np.genfromtxt(vectors.splitlines(), delimiter=",", names=True)
    assert rows["alarm"].sum() >= 5
    assert rows["blind"].any()
    run = compiled(tmp_path / "m_alarm.c")
    assert run(vectors) == (0, rows["end_us"][rows["alarm"] == 1].tolist())
    lines = vectors.splitlines()
    assert run("\n".join([lines[0], lines[1][:-1] + "1", *lines[2:]]))[0] == 1


@pytest.mark.parametrize("kind", ["k-of-n", "moving-average"])
@pytest.mark.parametrize(
    ("window", "step", "averaged", "rule", "limits", "held_out"),
    [
        (30, 30, 1, {}, (2, 0, 7), 2016),
        (30, 30, 1, {"threshold": 1 - 1e-8}, (0, 0.1, 3), 10),
        (15, 15, 4, {"threshold": 0.03, "base_rate": 0.02, "refractory": 2}, (40, 0.2, 1), 0),
        (4, 1.5, 1, {"seconds": 20, "span": 31, "threshold": 1e-7, "refractory": 10}, (48, 0, 0.2), 30),
        (50, 70, 1, {"seconds": 100}, (4, 0, 2), 300),
    ],
)
def test_the_compiled_logic_follows_a_budget_as_the_product_does(
    tmp_path, kind, window, step, averaged, rule, limits, held_out
):
    rule = AlarmRule(kind, **rule)
    budget = AlarmBudget(rule, *limits, 2100, window + (averaged - 1) * step, averaged * step)
    peaks = np.random.default_rng(0).random(held_out) * rule.threshold
    scores = HeldOutScores.of(np.array([0.5]), peaks, 3e5 * np.arange(held_out))
    logic = AlarmLogic(rule, window, step, averaged, budget, scores)
    texts = companions(logic, tmp_path / "m.onnx")
    for path, text in texts.items():
        path.write_text(text)
    vectors = texts[tmp_path / "m_alarm_vectors.csv"]
    status, alarms = compiled(tmp_path / "m_alarm.c")(vectors)
    assert status == 0
    assert len(alarms) >= 15
    assert vectors.count("\n") * step > 2.5 * 86400 * budget.days
    for path, text in companions(replace(logic, budget=replace(budget, days=0)), tmp_path / "m.onnx").items():
        path.write_text(text)
    assert compiled(tmp_path / "m_alarm.c")(vectors)[0] == 1  # a fixed threshold does not pass


@pytest.mark.parametrize("kind", ["k-of-n", "moving-average"])
def test_an_exports_logic_raises_the_alarms_of_predict(model_of, tmp_path, kind):
    model = model_of("spectral", alarm=kind)
    preictal.export(model, tmp_path / "my model.onnx")
    found = preictal.predict(model, tiny_patient(seconds=420, seed=1))
    assert len(found.alarms) == 4
    rows = [
        f"{round(1e6 * end)},{p},0,0,{int(a)}"
        for end, p, a in zip(found.end, found.probability, found.alarm, strict=True)
    ]
    assert compiled(tmp_path / "my_model_alarm.c")("\n".join(["heading", *rows])) == (0, (1e6 * found.alarms).tolist())


def test_an_export_replaces_its_own_earlier_files_and_no_others(model_of, tmp_path):
    model, out = model_of("spectral"), tmp_path / "m.onnx"
    preictal.export(model, out)
    out.unlink()
    preictal.export(model, out)
    out.unlink()
    (tmp_path / "m_alarm.c").write_text("mine")
    with pytest.raises(preictal.InputError, match=r"m_alarm\.c exists already"):
        preictal.export(model, out)
    assert not out.exists()
