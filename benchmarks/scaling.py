"""`evaluate` on ten times the hours, with ten times the seizures too. Time and peak memory, report included."""

import tempfile

from common import command, patient_folder


def evaluate(hours: int, seizures: int, *flags: str) -> tuple[float, float]:
    folder = patient_folder(hours=hours, seizures=seizures, channels=18)
    with tempfile.TemporaryDirectory() as out:
        return command("-m", "preictal", "evaluate", folder, "--out", out, *flags)


if __name__ == "__main__":
    short, long = min(evaluate(12, 3) for _ in range(2)), evaluate(120, 30)
    print(f"spectral: 12 h in {short[0]:.1f} s and {short[1]:.0f} MiB; 120 h in {long[0]:.1f} s and {long[1]:.0f} MiB")
    print(f"{long[0] / short[0]:.1f}× the time")
    with tempfile.TemporaryDirectory() as out:
        folder, flags = (
            patient_folder(hours=120, seizures=30, channels=18),
            ["--set=epochs=1", "--set=max_windows=4096"],
        )
        peak = command("-m", "preictal", "train", folder, "--method", "repnet-mmcd", "--out", f"{out}/model", *flags)[1]
    print(f"training RepNet on 4,096 windows of the 120 h: {peak:.0f} MiB")
