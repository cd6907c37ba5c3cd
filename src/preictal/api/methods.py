"""The methods on offer, and making one of a user's own `torch.nn.Module` or scikit-learn classifier."""

import inspect
import linecache
import pickle
import runpy
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from itertools import chain, count
from pathlib import Path
from typing import Any

from preictal.api.arguments import PathLike, is_path
from preictal.data.fingerprint import hash_json
from preictal.errors import InputError, check_choice
from preictal.learning.building import rate_for
from preictal.learning.estimators.sklearn_adapter import ScikitEstimator
from preictal.learning.features import transforms
from preictal.learning.features.transforms import of_function
from preictal.learning.method import Method
from preictal.learning.pipeline import Pipeline
from preictal.methods import spectral
from preictal.methods.registry import BUILT_IN, REGISTERED, get_method, method_names, pipeline_of

TRANSFORMS = {
    "raw": transforms.Transform,
    "spectral": spectral.BandsAndCovariance,
    "stft": transforms.Stft,
    "wavelet-packets": transforms.WaveletPackets,
    "cwt": transforms.MexicanHat,
    "correlation": transforms.Correlation,
}


PLUGIN_OF: dict[str, Path] = {}  # the file that registered each method, for a run's command line
_GIVEN_DIRECTLY: set[str] = set()


def register(name: str, classifier: Any, *, transform: str | Callable[..., Any] | None = None, **settings: Any) -> None:
    """Add a method of your own, to be used by its name from then on.

    Parameters
    ----------
    name : str
        What `evaluate`, `train` and ``--method`` will call it.
    classifier : estimator or callable
        An unfitted scikit-learn classifier; a braindecode model's class; or a factory that takes the shape of one
        transformed window and returns a ``torch.nn.Module``, which gives one logit or two class scores for each
        window of a batch. A factory with a further parameter ``rate`` or ``channels``, without a default, is given
        the rate in Hz or the channels' names.
    transform : str or callable, optional
        "raw", "spectral", "stft", "wavelet-packets", "cwt" or "correlation"; or your own function from one window
        in µV, [channels, samples], to an array. It is given the ``rate`` too if it has that parameter. The default
        is "spectral" for a scikit-learn classifier, and "raw" for a network.
    **settings
        Keys of the recipe, such as ``window=10`` (seconds) or ``epochs=20``. A scikit-learn classifier starts from
        those of "spectral", so it learns from the same windows, and its probabilities are calibrated at even odds.

    Examples
    --------
    >>> from sklearn.linear_model import LogisticRegression
    >>> def line_length(window):
    ...     return np.log(np.abs(np.diff(window)).mean(1) + 1)
    >>> preictal.register("line-length", LogisticRegression(), transform=line_length)
    >>> preictal.train("my-patient", "line-length").window
    30.0
    """
    _register(name, classifier, transform, settings, standalone=False)
    _GIVEN_DIRECTLY.discard(name)


def names_of(methods: Any) -> list[PathLike]:
    """Names and recipe files as they are. A classifier or a factory is registered under the name of its class."""
    names: list[PathLike] = []
    for method in [methods] if is_path(methods) or _is_code(methods) else _listed(methods):
        if is_path(method):
            names.append(method)
            continue
        taken = {*BUILT_IN, *map(str, names), *(REGISTERED.keys() - _GIVEN_DIRECTLY)}
        stem = _name_of(method)
        name = next(name for name in chain([stem], (f"{stem}-{number}" for number in count(2))) if name not in taken)
        _register(name, method, None, {}, standalone=True)
        _GIVEN_DIRECTLY.add(name)
        names.append(name)
    return names


def _is_code(value: Any) -> bool:
    return callable(value) or hasattr(value, "fit")


def _listed(methods: Any) -> list[Any]:
    try:
        return list(methods)
    except TypeError:
        raise InputError(
            f"The method is {methods!r}. Give a name such as 'blend', a scikit-learn classifier or a network's factory."
        ) from None


def _name_of(code: Any) -> str:
    while isinstance(code, partial):
        code = code.func
    return str(getattr(code, "__name__", type(code).__name__)).strip("<>")


def _register(name: str, classifier: Any, transform: Any, settings: Mapping[str, Any], standalone: bool) -> None:
    if name in BUILT_IN or not name.strip() or name.lower().endswith(".toml"):
        raise InputError(f"A method cannot be called {name!r}. Choose another name.")
    is_estimator = hasattr(classifier, "fit") and hasattr(classifier, "get_params") and not inspect.isclass(classifier)
    if not is_estimator and (not callable(classifier) or hasattr(classifier, "fit") or _is_module(classifier)):
        raise InputError(
            f"{name}: give a scikit-learn classifier such as LogisticRegression(), or a function or class that makes "
            "a torch.nn.Module from a shape. Each fold needs a fresh one."
        )
    transform = transform or ("spectral" if is_estimator else "raw")
    options = {"mains": 60} if transform == "stft" else {}
    build: Callable[[Any, Method], Any]
    if is_estimator:
        # A comparison is fair only if it learns from the windows that `spectral` learns from, and is calibrated alike.
        method = replace(spectral.METHOD, name=name, architecture=name, options=options, ranges={})
        build = partial(ScikitEstimator, classifier, standalone=standalone)
        source = [_settings_hash(classifier), _source(type(classifier))]
    else:
        from preictal.learning.networks.network import CustomNetwork

        method = Method.of(name, name, 5, options=options)
        build, source = partial(CustomNetwork, classifier), [_source(classifier)]
    source.insert(0, _source(transform) if callable(transform) else transform)
    pipeline = Pipeline(transform_class(transform), build, "Your own", source=hash_json(source))
    REGISTERED[name] = method.with_settings(settings), pipeline
    PLUGIN_OF.pop(name, None)


def transform_class(transform: str | Callable[..., Any]) -> type[transforms.Transform]:
    if callable(transform):
        return of_function(transform)
    check_choice("transform", transform, TRANSFORMS)
    return TRANSFORMS[transform]


def _is_module(value: Any) -> bool:
    return hasattr(value, "state_dict") and not inspect.isclass(value)


def _settings_hash(estimator: Any) -> str:
    import cloudpickle
    import joblib

    try:
        return str(joblib.hash(estimator))
    except pickle.PicklingError:  # it holds a lambda or a local class
        return hash_json(cloudpickle.dumps(estimator).hex())


def _source(code: Any) -> str:
    """A hash of the code and what it refers to, and of the file that defines it."""
    import cloudpickle

    function = next(
        (f for f in (code, getattr(code, "forward", None), getattr(code, "fit", None)) if inspect.isfunction(f)), None
    )
    if function is None:
        return hash_json(cloudpickle.dumps(code).hex())
    linecache.checkcache(function.__code__.co_filename)
    lines = linecache.getlines(function.__code__.co_filename) or [
        function.__code__.co_code.hex(),
        repr(function.__code__.co_names),
    ]
    plain = (bool, int, float, str, tuple)
    values = [*function.__code__.co_consts, *(function.__defaults__ or ())]
    values += [cell.cell_contents for cell in function.__closure__ or ()]
    values += [function.__globals__.get(name) for name in function.__code__.co_names]
    return hash_json([lines, [str(value) for value in values if isinstance(value, plain)]])


def load_plugin(path: Path) -> None:
    """Run a Python file that calls `register`."""
    if not path.is_file():
        raise InputError(f"{path} does not exist. Give the Python file that calls preictal.register.")
    before = dict(REGISTERED)
    runpy.run_path(str(path), run_name="preictal_plugin")
    PLUGIN_OF.update({name: path for name, entry in REGISTERED.items() if entry is not before.get(name)})


def list_methods(*, channels: int = 18, rate: float = 256, budget_kb: float = 200) -> list[dict[str, Any]]:
    """List the methods, with their settings and what each costs on a device.

    Parameters
    ----------
    channels : int
        Count the costs for this many channels.
    rate : float
        Count them for this sampling rate, in Hz.
    budget_kb : float
        A device's memory for weights and activations, in kB.

    Returns
    -------
    list of dict
        What ``preictal methods --json`` lists: for each method its ``name``, ``summary``, ``window`` in seconds,
        costs and ``settings``, or why it ``refused`` this input.

    Examples
    --------
    >>> [method["name"] for method in preictal.list_methods(channels=2, rate=128)][:2]
    ['spectral', 'blend']
    """
    from preictal.deploy.export.costs import COSTS, count_costs

    if not (1 <= channels <= 2048 and 32 <= rate <= 10_000 and budget_kb > 0):
        raise InputError("Give 1 to 2048 channels, a rate from 32 to 10000 Hz, and a budget above 0.")
    rows = []
    for name in method_names():
        method = get_method(name)
        try:
            costs = count_costs(method, channels, rate_for(method, round(rate)), 1000 * budget_kb) | {"refused": None}
        except InputError as error:
            costs = dict.fromkeys(COSTS) | {"refused": str(error)}
        rows.append(
            {
                "name": name,
                "summary": pipeline_of(method).summary,
                "window": method.window,
                **costs,
                "settings": method.settings,
            }
        )
    return rows
