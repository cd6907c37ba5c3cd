"""Units of voltage, as headers spell them."""

import re

_PREFIXES = {
    "": 1e6, "m": 1e3, "milli": 1e3, "n": 1e-3, "nano": 1e-3,
    "u": 1.0, "mu": 1.0, "mc": 1.0, "micro": 1.0, "mikro": 1.0,
}  # fmt: skip
# Micro as Unicode, as UTF-8 and Shift JIS read as Latin-1, and as the DOS code page.
_MICRO_SIGNS = ("Âµ", "Î¼", "\x83Ê", "µ", "μ", "æ")
_VOLTS = re.compile(r"([a-z]*?)v(?:o|ol|olts?)?")  # EDF cuts "microvolt" off after eight letters
_POWER_OF_TEN = re.compile(r"(?:1e|10\^|10\*\*)([-+]?\d{1,2})\*?v(?:olts?)?")
_UNSTATED = ("", "n/a", "na", "none", "unknown", "?", "?v", "\ufffdv")


def microvolts_per(unit: str) -> float | None:
    """The factor from this unit to µV, or None if it is no unit of voltage."""
    for sign in _MICRO_SIGNS:
        unit = unit.replace(sign, "u")
    text = re.sub(r"[\s_.()\[\]]|(?<=[a-z]{2})-", "", unit.lower())
    if power := _POWER_OF_TEN.fullmatch(text):
        return 10.0 ** (int(power[1]) + 6)
    volts = _VOLTS.fullmatch(text)
    return _PREFIXES.get(volts[1]) if volts else None


def may_be_voltage(unit: str) -> bool:
    """Whether this is a unit of voltage, or says nothing."""
    return microvolts_per(unit) is not None or unit.strip().lower() in _UNSTATED
