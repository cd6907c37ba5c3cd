"""The command that opens a patient or a run in the browser: view."""

import contextlib
import time
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from preictal.cli import flags
from preictal.cli.terminal import say

Port = Annotated[
    int, Option(metavar="N", min=0, max=65535, show_default=False, help="The page's port. Default: a free one.")
]
NoBrowser = Annotated[bool, Option("--no-browser", help="Only print the page's address.")]


def view(
    folder: Annotated[
        Path, Argument(metavar="DATA|RUN", help="A patient's folder or one recording, a data set's root, or a run.")
    ],
    data: Annotated[
        Path | None, Option(metavar="FOLDER", help="The data of a run, if they have moved or it does not name them.")
    ] = None,
    patient: flags.Patients = None,
    channels: flags.Channels = None,
    port: Port = 0,
    no_browser: NoBrowser = False,
) -> None:
    """Read the EEG in the browser, check and correct its seizure marks, and see a run's alarms beside it.

    Example: preictal view my-patient
    """
    from preictal.web.server import open_in_browser, serving
    from preictal.web.subjects import open_subjects
    from preictal.web.viewer import viewer_app

    subjects = open_subjects(folder, data, patient or (), flags.names(channels))
    with contextlib.suppress(KeyboardInterrupt), serving(viewer_app(subjects), port) as address:
        print(address, flush=True)
        say("The viewer is at this address, for this computer alone. Press Ctrl-C to end it.")
        if not no_browser:
            open_in_browser(address)
        while True:
            time.sleep(3600)
