"""What a sleep stage is called, in annotations and in the cells of a list."""

import re
from functools import lru_cache
from typing import Literal, TypeAlias

from preictal.reading.seizures.annotation_text import words_of

State: TypeAlias = Literal["asleep", "awake", "unscored"]
TITLES = r"(?:sleep ?stage|sleep|stage|schlafstadium|stadium|stade|stadio|fase|estadio)"
SLEEP = ("sleep", "asleep", "schlaf", "sommeil", "sonno", "sueno")
_STAGES: dict[State, str] = {
    "asleep": r"(?:n|s|nrem|non rem)? ?[1-4](?: 4)?|i{1,3}|iv|n|r|rem|nrem|non rem|sws|light|deep",
    "awake": r"(?:n|s)? ?0|w|wake|awake|wakefulness|wach|eveil|veille|veglia|vigilia",
    "unscored": r"\?|unscored|unknown|mt|movement time",
}
# In a column of stages, shorter and looser words are plain enough.
_IN_A_LIST: dict[State, str] = {
    "asleep": r"s|zzz|sleeping|core|(asleep|sleep) (core|deep|rem|light|unspecified)"
    r"|slow wave( sleep)?|paradoxical|n 3 n 4",
    "awake": r"wk|waking|waso|wake after sleep onset|(quiet|active) wake|in bed|out of bed|restless|active|up",
    "unscored": r"a|art|arte?i?fa[ck]t\w*|uns|u|m|mvt|movement|not scored|unstaged|no stage|undefined|unsure"
    r"|indeterminate|bad( \w+)*|lights on|l",
}
# The codes of YASA and of the National Sleep Research Resource, which follow Rechtschaffen and Kales (1968).
_CODES: dict[int, State] = {
    0: "awake", **dict.fromkeys(range(1, 6), "asleep"), **dict.fromkeys((-2, -1, 6, 7, 8, 9, 99), "unscored")
}  # fmt: skip
_OTHER_EVENTS = re.compile(
    r"arousal|apno?ea|hypopno?ea|desat|spo 2|limb|\bleg|plm|snor|lights? (on|off|out)|recording|position|spindle|"
    r"complex|cardia|respirat|seizure|spike"
)


@lru_cache(maxsize=1024)
def plain(text: str) -> str:
    return " ".join(words_of(text))


@lru_cache(maxsize=1024)
def stage_of(text: str) -> State | None:
    """Of 'Sleep stage 2', 'SLEEP-S2', 'REM sleep' or a bare 'N2', but not of a trigger's bare '2' or 'S 2'."""
    for state, stages in _STAGES.items():
        if re.fullmatch(rf"(?:{TITLES} )+(?:{stages})(?: sleep)?|(?:{stages}) sleep", plain(text)):
            return state
        if re.fullmatch(stages, plain(text)) and re.fullmatch(r"n [1-4]|n?rem.*|[rw]|.{4,}", plain(text)):
            return None if plain(text) in ("light", "deep", "unknown") else state
    return None


def code_of(cell: str) -> int | None:
    match = re.fullmatch(r"'?([-−+]?\d{1,2})([.,]0*)?(e[+-]?0+)?", cell, re.IGNORECASE)
    return int(match[1].replace("−", "-")) if match else None


@lru_cache(maxsize=1024)
def listed_stage(cell: str) -> State | None:
    """Of a cell in a column of stages, such as 'N2', '-1', 'Stage 2 sleep|2' or 'AsleepCore'."""
    if (code := code_of(cell)) is not None:
        return _CODES.get(code)
    if not re.search(r"[^\W\d_]|\?|3\W4", cell):  # a number in another form, whose sign would be lost
        return None
    text = plain(cell.partition("|")[0].removeprefix("HKCategoryValueSleepAnalysis"))
    if text and {*SLEEP, "nap", "night", "main"}.issuperset(text.split()):
        return "asleep"
    if state := stage_of(f"stage {text}") or stage_of(text):
        return state
    bare = re.sub(rf"^(?:{TITLES} )+", "", text)
    if bare != text and bare.isdecimal():
        return _CODES.get(int(bare))
    return next(
        (state for state, words in _IN_A_LIST.items() if re.fullmatch(words, bare) or re.fullmatch(words, text)), None
    )


def is_other_event(cell: str) -> bool:
    """What a sleep study lists between its stages."""
    return bool(_OTHER_EVENTS.search(plain(cell)))
