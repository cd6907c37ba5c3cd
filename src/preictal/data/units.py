"""Units of voltage, as headers spell them."""

_MICROVOLTS = {
    "v": 1e6, "volt": 1e6, "mv": 1e3, "millivolt": 1e3, "uv": 1.0, "microvolt": 1.0, "nv": 1e-3, "nanovolt": 1e-3,
}  # fmt: skip
# Micro as Unicode, as UTF-8 and Shift JIS read as Latin-1, and as the DOS code page.
_MICRO_SIGNS = ("Âµ", "Î¼", "\x83Ê", "µ", "μ", "æ")


def microvolts_per(unit: str) -> float | None:
    """The factor from this unit to µV, or None if it is no unit of voltage."""
    for sign in _MICRO_SIGNS:
        unit = unit.replace(sign, "u")
    return _MICROVOLTS.get(unit.strip().lower().removesuffix("s"))
