"""Run the tests with every dependency at the lower bound that pyproject.toml states, in an environment of its own.

Arguments that are not this script's own go to pytest.
"""

import argparse
import re
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
DEVELOPERS_EXTRA = "dev"  # users never get its packages
TEST_TOOLS = ("hypothesis", "playwright", "psutil", "pytest", "pytest-xdist")


def lowest_pins() -> dict[str, str]:
    """'numpy>=2' as 'numpy==2', by name, for the dependencies and for every extra that users install."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = [group for name, group in project["optional-dependencies"].items() if name != DEVELOPERS_EXTRA]
    pins = {}
    for requirement in (requirement for group in (project["dependencies"], *extras) for requirement in group):
        bounded = re.match(r"([\w.-]+)(\[.*\])?\s*>=\s*([\w.]+)", requirement)
        if not bounded:
            sys.exit(f"pyproject.toml: {requirement!r} has no lower bound. Give it one.")
        name, extra, version = bounded.groups("")
        pins[name.lower()] = f"{name}{extra}=={version}"
    return pins


def usual_pins(names: list[str]) -> dict[str, str]:
    """These packages as constraints.txt pins them."""
    pins = {line.partition("==")[0].lower(): line for line in (ROOT / "constraints.txt").read_text().splitlines()}
    if unknown := [name for name in names if name not in pins]:
        sys.exit(f"constraints.txt has no version of {', '.join(unknown)}.")
    return {name: pins[name] for name in names}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--venv", type=Path, default=ROOT / ".venv-lowest", help="the environment to make or reuse")
    parser.add_argument(
        "--keep", action="append", default=[], metavar="PACKAGE", help="leave it at the version in constraints.txt"
    )
    options, for_pytest = parser.parse_known_args()
    wanted = (lowest_pins() | usual_pins([*TEST_TOOLS, *options.keep])).values()
    python = options.venv.absolute() / ("Scripts" if sys.platform == "win32" else "bin") / "python"
    if not options.venv.exists():
        venv.create(options.venv, with_pip=True)
    print("Installing", " ".join(wanted), flush=True)
    # A bound that has no wheel for this Python is a false one too, so nothing is built from source.
    install = [python, "-m", "pip", "install", "--quiet", "--no-compile"]
    steps = [
        [*install, "--only-binary", ":all:", *wanted],
        [*install, "--no-deps", "--editable", ROOT],
        # Old libraries use what their own newer dependencies have deprecated, which is no fault of this project.
        [python, "-m", "pytest", "-W", "ignore::DeprecationWarning", *for_pytest],
    ]
    for step in steps:
        if failure := subprocess.run(step, cwd=ROOT, check=False).returncode:
            return failure
    return 0


if __name__ == "__main__":
    sys.exit(main())
