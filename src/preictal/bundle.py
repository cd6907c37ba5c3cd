"""Arrays with one JSON document, as a safetensors file that carries its format version and a checksum."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import safetensors.numpy
import xxhash

from preictal.arrays import Array
from preictal.errors import InputError, check_format_version
from preictal.files import write_atomically


def _checksum(document: Mapping[str, Any], arrays: Mapping[str, Array]) -> str:
    digest = xxhash.xxh3_128(json.dumps(document, sort_keys=True).encode())
    for name, array in sorted(arrays.items()):
        digest.update(f"{name} {array.dtype} {array.shape}".encode() + array.tobytes())
    return digest.hexdigest()


def write_bundle(path: Path, kind: str, version: int, document: Mapping[str, Any], arrays: Mapping[str, Array]) -> None:
    arrays = {name: np.asarray(array, order="C") for name, array in arrays.items()}
    whole = {"format": kind, "format_version": version, **document}
    text = json.dumps(whole | {"checksum": _checksum(whole, arrays)})
    write_atomically(path, safetensors.numpy.save(arrays, {"preictal": text}))


def read_bundle(path: Path, kind: str, version: int, fix: str) -> tuple[dict[str, Any], dict[str, Array]]:
    if not path.is_file():
        raise InputError(f"{path} {'is not a file' if path.exists() else 'does not exist'}. {fix}")
    try:
        with safetensors.safe_open(path, "np") as file:
            document = json.loads(file.metadata()["preictal"])
            if document["format"] != kind:
                raise ValueError(document["format"])
            check_format_version(path, document["format_version"], version)
            arrays = {name: file.get_tensor(name) for name in file.keys()}  # noqa: SIM118 - it is no mapping
        stated = document.pop("checksum")
    except InputError:
        raise
    except (safetensors.SafetensorError, LookupError, TypeError, ValueError, AttributeError, RecursionError):
        raise InputError(f"{path} is not a whole {kind.replace('-', ' ')} file. {fix}") from None
    if stated != _checksum(document, arrays):
        raise InputError(f"{path} is damaged: its content does not match its checksum. Copy it again. {fix}")
    return document, arrays
