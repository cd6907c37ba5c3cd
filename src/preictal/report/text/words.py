"""Numbers and lists in words, for the pages and the terminal alike. What is undefined is a dash."""

from collections.abc import Iterable, Sequence

from preictal.errors import first_few

FATES = {"doubtful": "doubtful", "set aside": "excluded", "taken": "used"}  # by key; what needs a look comes first
_OF_PAIRS = ("covariance", "correlation")
_FEATURES = {
    "log_variance": "variance",
    "log_line_length": "line length",
    "log_mobility": "Hjorth mobility",
    "log_complexity": "Hjorth complexity",
    "log_kurtosis": "kurtosis",
}


def number(value: float | None, digits: int = 2) -> str:
    return "–" if value is None else f"{value:z.{digits}f}"


def signed(value: float | None, digits: int = 2) -> str:
    """A difference, with its sign unless it rounds to 0."""
    if value is None or not round(value, digits):
        return number(value, digits)
    return f"{value:+.{digits}f}".replace("-", "−")


def difference(value: float | None, interval: tuple[float, float] | None, digits: int = 2, unit: float = 1) -> str:
    """Such as '+0.03 (−0.01 to +0.07)'. A `unit` of 0.01 gives percentage points."""
    if value is None:
        return "–"
    middle, *ends = (signed(each / unit, digits) for each in (value, *(interval or ())))
    return f"{middle} ({' to '.join(ends)})" if ends else middle


def percent(value: float | None) -> str:
    """Only none is 0%, and only all is 100%."""
    if value is None:
        return "–"
    rounded = round(100 * value)
    if rounded in (0, 100) and abs(100 * value - rounded) > 1e-6:
        return ">99%" if rounded else "<1%"
    return f"{rounded}%"


def p_value(value: float | None) -> str:
    return "<0.001" if value is not None and value < 0.001 else number(value, 3)


def a_day(rate: float | None) -> str:
    """A daily rate, which is never rounded to none."""
    return f"{rate:.1g}" if rate and rate < 0.1 else number(rate, 1)


def setting(value: object) -> str:
    """As --set takes it."""
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:g}" if isinstance(value, float) else str(value)


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    if seconds < 7200:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h" if seconds < 120 * 3600 else f"{seconds / 86400:.1f} days"


def length_of_time(hours: float) -> str:
    return duration(3600 * hours)


def listed(names: Iterable[str], most: int = 6) -> str:
    """'a, b and c', each once."""
    words = list(dict.fromkeys(names))
    if len(words) > most:
        return first_few(words, most - 1)
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)


def feature_name(heading: str) -> str:
    """The product's own features in words. Any other keeps the name that its table gave it."""
    return _FEATURES.get(heading, heading)


def features_in_words(headings: Sequence[str]) -> str:
    """Such as 'the band 20–30 Hz and the feature line length'."""
    bands = [heading for heading in headings if heading.endswith(" Hz")]
    others = [feature_name(heading) for heading in headings if heading not in (*bands, *_OF_PAIRS)]
    groups = {"band": bands, "feature": others}
    parts = [f"the {noun}{'s' * (len(own) > 1)} {listed(own)}" for noun, own in groups.items() if own]
    if pairs := [heading for heading in headings if heading in _OF_PAIRS]:
        parts.append(f"the {listed(pairs)} between channels")
    return listed(parts)
