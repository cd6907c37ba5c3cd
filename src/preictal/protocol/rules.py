"""Protocols: which time counts as preictal, and which as interictal."""

from dataclasses import dataclass, fields, replace

from preictal.data.patient import Patient
from preictal.errors import InputError, check_choice, warn


@dataclass(frozen=True)
class Protocol:
    """All times are in minutes. The defaults are the `standard` protocol."""

    horizon: float = 5.0  # SPH: the least warning that an alarm must give
    occurrence: float = 30.0  # SOP: after the horizon, the time within which the seizure must start
    lead_gap: float = 60.0
    interictal_gap: float = 120.0
    least_preictal: float = 15.0
    label_horizon: bool = False  # whether the horizon is labelled preictal too

    def __post_init__(self) -> None:
        for key in KEYS:
            value = getattr(self, key)
            if key == "label_horizon":
                if not isinstance(value, bool):
                    raise InputError(f"label_horizon is {value!r}. Give true or false.")
            elif isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value < 1e6:
                raise InputError(f"{key} is {value!r}. Give a number of minutes, 0 or more.")
            else:
                object.__setattr__(self, key, float(value))
        if self.occurrence < 1 / 60:
            raise InputError(f"occurrence is {self.occurrence:g}, which leaves no preictal time. Give more minutes.")

    def alarm_period(self, onset: float) -> tuple[float, float]:
        """When an alarm predicts a seizure at this onset, in seconds."""
        return onset - self.warning_seconds, onset - 60 * self.horizon

    @property
    def warning_seconds(self) -> float:
        return 60 * (self.horizon + self.occurrence)


KEYS = tuple(field.name for field in fields(Protocol))
PROTOCOLS = {
    "standard": Protocol(),
    "wang2021": Protocol(lead_gap=240, least_preictal=1),
    "gao2023": Protocol(horizon=1, lead_gap=15, interictal_gap=60),
    "li2023": Protocol(lead_gap=15, interictal_gap=240),
    "liang2022": Protocol(lead_gap=30, interictal_gap=240, least_preictal=20),
    "drbeeni2025": Protocol(lead_gap=155, least_preictal=30, label_horizon=True),
}
# The contest's organisers cut the clips this way, and every run that they kept counts, however short.
_CLIPS = Protocol(horizon=5, occurrence=60, lead_gap=240, interictal_gap=240, least_preictal=0)


def get_protocol(protocol: str | Protocol) -> Protocol:
    if isinstance(protocol, Protocol):
        return protocol
    check_choice("protocol", protocol, PROTOCOLS)
    return PROTOCOLS[protocol]


def protocol_for(patient: Patient, protocol: Protocol) -> Protocol:
    """The protocol that holds for this patient: the data may fix it."""
    if not patient.clips:
        return protocol
    if protocol not in PROTOCOLS.values() and replace(protocol, horizon=5, occurrence=60) != protocol:
        warn(f"{patient.id}: the clips fix the horizon at 5 minutes and the occurrence period at 60. Those are used.")
    return _CLIPS
