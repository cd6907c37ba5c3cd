"""What one channel's label says, taken alone: its electrode, its reference, or that it is no EEG."""

import re

RECORDING_REFERENCE = "REF"  # the amplifier's own, wherever that was placed
LINKED_EARS = "LE"
OLD_SPELLINGS = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_SPELLINGS = OLD_SPELLINGS | {"01": "O1", "02": "O2"}

# Suffixes that name a reference and could be no electrode, each with its one spelling.
REFERENCES = {
    "REF": RECORDING_REFERENCE, "LE": LINKED_EARS, "A1A2": LINKED_EARS, "A1+A2": LINKED_EARS, "CS2": "CS2",
    "AV": "AVG", "AVG": "AVG", "AVE": "AVG", "AR": "AVG", "CAR": "AVG",
}  # fmt: skip
# On the scalp these are references too. Inside the head they are contacts like any other.
SCALP_REFERENCES = REFERENCES | {"A12": LINKED_EARS} | {name: name for name in ("A1", "A2", "M1", "M2", "G2")}

# The 10-20 system with its 10-10 and 10-5 extensions.
_SCALP = re.compile(
    r"(FP|O|I)[Z12]H?|NZ|(C|FC|CP)[Z1-6]H?|(AF|F|P|PO)(Z|[1-9]|10)H?|T[3-6]|(T|FT|TP)([7-9]|10)H?"
    r"|(AFP|AFF|FFC|FCC|CCP|CPP|PPO|POO|OI|FFT|FTT|TTP|TPP)(Z|[1-9]|10)H?|C[34][P']"
)
# Ear, mastoid, anterior temporal, sphenoidal and cerebellar electrodes, which accompany those.
_BESIDE_SCALP = re.compile(r"(A|M|T|SPH?|CB|ZY)[12]")

_OTHER_SIGNALS = {
    "the heart": r"[A-Z]?E[CK]G[A-Z]*|PULS[A-Z]*|BEAT|HEART[A-Z]*|HERZ|CARDI[A-Z]*|IBI|H\.R",
    "the eyes": r"[A-Z]?EOG[A-Z]*|EYE[A-Z]*|ERG",
    "a muscle": r"[A-Z]?EMG[A-Z]*|CHIN|LEG|TIBIALIS",
    "an oximeter": r"S[PA]O2|OSAT|PLET[A-Z]*|PPG",
    "breathing": r"(RESP|BREATH|THOR|ABDO|(ET)?CO2)[A-Z]*|ATMUNG|BELT|CHEST|SNORE|(AIR)?FLOW|NASAL",
    "a marker": r"STATUS|D?TRIG[A-Z]*|EVENTS?|MARK[A-Z]*|MKR|PHOTIC|ANNOTATIONS|STI|COUNTER",
    "an auxiliary input": r"DC|EXG|AUX|MISC|ERGO|GSR|EDA|VNS|BURSTS|SUPPR|BATTERY|LIGHT|SOUND|\$[A-Z]+",
    "a motion sensor": r"ACCEL[A-Z]*|ACC[ _]?[XYZ]|GYRO?[A-Z]*|POSITION",
}
# With a number, each of these could also be a depth electrode: HR1 in the right hippocampus.
_SHORT_NAMES = {
    "the heart": "HR|PR|RR",
    "the eyes": "LOC|ROC|LUE|RAE",
    "breathing": "ABD|THO",
    "a marker": "MK|STIM",
    "an auxiliary input": "TEMP|BP|POS",
}


def plain(label: str) -> str:
    """A label in capitals and without its prefix or unit: 'EEG Fp1 - Ref' is 'FP1-REF'."""
    text = re.sub(r"^(EEG|POL)[\s_:-]+|^EEG(?=[A-Z])", "", label.strip().upper()).strip(" .")
    text = re.sub(r"\s*[(\[][UΜM]V[)\]]$", "", text)
    text = re.sub(r"[\s_:]+(REF|LE|AVG)$", r"-\1", text) if "-" not in text else text
    return "-".join(part.strip(" .") for part in re.split("[-–]", text))


def scalp_pair(label: str) -> tuple[str, str]:
    """The electrode and its reference, in today's spelling of the scalp. The reference is empty if none is named."""
    text = plain(label)
    parts = text.split("-")
    if len(parts) == 3 and parts[2].isdigit():  # T8-P8-0: a repeated label, numbered by MNE
        parts.pop()
    if len(parts) != 2 or not all(parts) or (parts[1].isdigit() and parts[1] not in _SPELLINGS):
        parts = [text, ""]
    electrode, reference = (_SPELLINGS.get(part, part) for part in parts)
    return electrode, reference


def canonical(label: str) -> str:
    """A name by the rules of the scalp: 'EEG T3-Ref' is 'T7', and 'fp1-F7' is 'FP1-F7'."""
    electrode, reference = scalp_pair(label)
    return electrode if not reference or reference in SCALP_REFERENCES else f"{electrode}-{reference}"


def is_scalp(electrode: str) -> bool:
    return bool(_SCALP.fullmatch(electrode))


def is_on_head(electrode: str) -> bool:
    """Whether this is a scalp electrode, or one of those that are recorded with them."""
    return is_scalp(electrode) or bool(_BESIDE_SCALP.fullmatch(electrode))


def is_placeholder(label: str) -> bool:
    return bool(re.fullmatch(r"[-.\s]*(-\d+)?", label))


def other_signal(label: str, may_be_contact: bool = False) -> str | None:
    """What the label names, such as 'the heart', if that is not the brain."""
    names = [*_OTHER_SIGNALS.items(), *([] if may_be_contact else _SHORT_NAMES.items())]
    text = plain(label)
    return next((signal for signal, name in names if re.search(f"(^|[^A-Z])({name})([^A-Z]|$)", text)), None)


def numbered(electrode: str) -> tuple[str, int] | None:
    """A contact's shaft, strip or grid, and its number there: 'LA03' is ('LA', 3)."""
    match = re.fullmatch(r"(.*?)(\d{1,6})", electrode)
    return (match[1], int(match[2])) if match else None


def stated_reference(text: str) -> str:
    """A sidecar's words for a reference, in the spelling of labels. Empty if they say nothing."""
    words = " ".join(text.upper().split())
    if words in ("", "N/A", "NA", "NONE", "UNKNOWN") or "BIPOLAR" in words:
        return ""
    if re.search(r"LINKED.?EAR|A1 ?(\+|,|/|&|AND) ?A2", words):
        return LINKED_EARS
    if re.search(r"LINKED.?MASTOID|M1 ?(\+|,|/|&|AND) ?M2", words):
        return "M1+M2"
    named = [word for word in re.findall(r"\w+", words) if is_on_head(word)]
    if "AVERAGE" in words and not named:
        return REFERENCES["AVG"]
    if len(named) == 1:
        return _SPELLINGS.get(named[0], named[0])
    return REFERENCES.get(words, words)
