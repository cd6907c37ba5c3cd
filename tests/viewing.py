"""What the tests of the viewer share: its server without a socket, and small patients."""

import base64
from datetime import timedelta

import edfio
import numpy as np
from support import NOON, noise, write_edf

from preictal.web.subjects import open_subjects
from preictal.web.viewer import viewer_app

MARKUP = "<img src=x>"
SCALP = (
    "Fp1", "Fp2", "F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2", "F7", "F8", "T3", "T4",
    "T5", "T6", "Fz", "Cz", "Pz",
)  # fmt: skip


class Viewer:
    """Asks the viewer's server what its page would."""

    def __init__(self, folder, **options):
        app = viewer_app(open_subjects(folder, **options))
        self.token, self.client = app.config["TOKEN"], app.test_client()

    def request(self, path, **options):
        return self.client.open(path, base_url="http://127.0.0.1:8123", buffered=True, **options)

    def ask(self, what, **query):
        response = self.request(f"/{self.token}/api/0/{what}", query_string=query)
        assert response.status_code == 200, response.json
        return response.json

    def rows(self, **query):
        """The values of a page that lies in one recording, by name."""
        return {row["name"]: unpacked(row["parts"][0]["values"]) for row in self.ask("page", **query)["rows"]}

    def try_saving(self, edit=lambda marks: None):
        """`edit` changes the list of marks in place."""
        stay = self.ask("stay")
        edit(stay["marks"])
        return self.request(f"/{self.token}/api/0/marks", method="POST", json=stay)

    def save(self, edit=lambda marks: None):
        response = self.try_saving(edit)
        assert response.status_code == 200, response.json
        return response.json["stay"]


def unpacked(text, kind="<f4"):
    return np.frombuffer(base64.b64decode(text), kind)


def with_rhythm(samples, rows, start, end, microvolts=200, hertz=5, rate=128):
    """Changes the samples in place."""
    samples[rows, rate * start : rate * end] += microvolts * np.sin(
        2 * np.pi * hertz * np.arange(rate * (end - start)) / rate
    )
    return samples


def two_files(folder, seizures=None, notes=(), labels=None):
    """a.edf from noon for 300 s, with these annotations, and b.edf from 1000 to 1300 s. Both hold `noise`."""
    annotations = [edfio.EdfAnnotation(*note) for note in notes] or None
    write_edf(folder / "a.edf", noise(4, 300), labels=labels, annotations=annotations)
    write_edf(folder / "b.edf", noise(4, 300, seed=1), labels=labels, start=NOON + timedelta(seconds=1000))
    if seizures is not None:
        (folder / "seizures.csv").write_text(seizures)
    return folder


def feature_folder(folder, seizures="onset,offset\n7200,7260\n", time=lambda seconds: seconds):
    """Rows of 30 s from 3600 to 9600 s, in which A:power rises to 49 four times and B:power is empty in the third."""
    rows = [f"{time(3600 + 30 * at)},{time(3630 + 30 * at)},{at % 50},{'' if at == 2 else at % 7}" for at in range(200)]
    folder.mkdir(exist_ok=True)
    (folder / "features.csv").write_text("\n".join(["start,end,A:power,B:power", *rows]))
    (folder / "seizures.csv").write_text(seizures)
    return folder
