"""The one error and the one warning that bad input causes, and uniform messages for them."""

import importlib
import warnings
from collections.abc import Collection, Sequence
from types import ModuleType


class InputError(ValueError):
    """Something that the user supplied cannot be used. The message names it, the cause and the fix.

    Examples
    --------
    >>> try:
    ...     preictal.load("nowhere")
    ... except preictal.InputError as error:
    ...     print(error)
    nowhere does not exist. Give a patient's folder, or a data set's root.
    """


class InputWarning(UserWarning):
    """Something that the user supplied is odd, and was used in the way that the message states.

    Examples
    --------
    To stop at anything odd, make it an error.

    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=preictal.InputWarning):
    ...     patient = preictal.load("my-patient")
    """


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


def check_choice(kind: str, value: object, choices: Collection[str]) -> None:
    if value not in choices:
        raise InputError(f"There is no {kind} {value!r}. Choose from: {', '.join(choices)}.")


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs the '{extra}' extra, and {module} is not installed. "
            f'In your clone of preictal, run: pip install ".[{extra}]"'
        ) from error


def count(number: int, noun: str) -> str:
    """'1 seizure', '2 seizures'."""
    return f"{number} {noun}{'' if number == 1 else 's'}"


def check_format_version(where: object, found: object, newest: int) -> None:
    if found not in range(1, newest + 1):
        raise InputError(
            f"{where} has format version {found!r}, and this release reads up to {newest}. Upgrade preictal."
        )


def first_few(items: Sequence[str], most: int, separator: str = ", ") -> str:
    """'a, b and 3 more'. With another separator, 'a; b; and 3 more'."""
    shown = separator.join(items[:most])
    if len(items) <= most:
        return shown
    return f"{shown}{' ' if separator == ', ' else separator}and {len(items) - most} more"
