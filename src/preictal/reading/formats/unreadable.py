"""Files that stand for a recording but cannot be read as one, and why."""

from pathlib import Path

from preictal.errors import InputError

_VENDORS = {
    ".trc": "Micromed", ".vwr": "Micromed", ".e": "Nicolet", ".erd": "Natus NeuroWorks", ".etc": "Natus NeuroWorks",
    ".stc": "Natus NeuroWorks", ".ezdata": "Cadwell", ".arc": "Cadwell", ".flex": "Cadwell", ".sig": "Stellate",
    ".rda": "Compumedics", ".sdy": "Compumedics", ".slp": "Compumedics", ".m00": "Nihon Kohden text", ".besa": "BESA",
    ".ncs": "Neuralynx", ".nev": "Blackrock or Neuralynx", ".ns2": "Blackrock", ".ns4": "Blackrock",
    ".ns5": "Blackrock", ".ns6": "Blackrock", ".mef": "MEF 2", ".medd": "MED",
    ".smr": "Spike2", ".smrx": "Spike2", ".rhd": "Intan", ".rhs": "Intan",
    ".hea": "WFDB", ".ebm": "Embla", ".acq": "Biopac", ".dap": "Curry 7", ".raw": "EGI", ".easy": "Neuroelectrics",
}  # fmt: skip
_ARCHIVES = (".zip", ".gz", ".tgz", ".tar", ".7z", ".rar", ".bz2", ".xz", ".zst")
_UNFINISHED = (".part", ".crdownload", ".download", ".partial")
_POINTER_BYTES = 1024  # a file that only points to content is smaller than this


def is_vendor_format(path: Path) -> bool:
    return path.suffix.lower() in _VENDORS


def vendor_cause(path: Path) -> str | None:
    """Why a file that looks like a recording, or like a package of them, is not read. None for any other file."""
    suffix = path.suffix.lower()
    if suffix in _VENDORS:
        return f"{path.suffix} is the {_VENDORS[suffix]} format, which preictal does not read"
    if suffix in _ARCHIVES and not path.name.lower().endswith((".tsv.gz", ".nii.gz", ".csv.gz")):
        return "it is an archive, which must be unpacked first"
    if suffix in _UNFINISHED:
        return "it is an unfinished download"
    return None


def absence(path: Path) -> tuple[str, str] | None:
    """Why a file's content is not on this disk, and the fix. None if it is there."""
    annex_fix = "Fetch it with `datalad get` or `git annex get`."
    if not path.exists():
        if not path.is_symlink():
            return "does not exist", "Check the path."
        if "annex" in path.readlink().parts:
            return "is a git-annex link whose content has not been fetched", annex_fix
        return f"is a link to {path.readlink().name}, which does not exist", "Restore that file, or remove the link."
    if path.is_file() and path.stat().st_size < _POINTER_BYTES:
        content = path.read_bytes()
        if content.startswith(b"version https://git-lfs"):
            return "is a Git LFS pointer whose content has not been fetched", "Fetch it with `git lfs pull`."
        if b"annex/objects/" in content.partition(b"\n")[0]:
            return "is a git-annex pointer whose content has not been fetched", annex_fix
    return None


def check_present(path: Path) -> None:
    if found := absence(path):
        cause, fix = found
        raise InputError(f"{path} {cause}. {fix}")
