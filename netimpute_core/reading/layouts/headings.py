"""What the name of a column says about it."""

from __future__ import annotations

import re
from collections.abc import Sequence

_PERSON = (
    "name|names|label|node|nodes|vertex|actor|person|pupil|student|respondent|participant|subject"
    "|ego|employee|child|case|key|code|nr|no|number|naam|nummer|nom|nombre|user|username|email"
)
_PAIRS = (
    ("source|src|origin|tail|start", "target|dst|dest|destination|head|end"),
    ("from|von|van", "to|nach|naar"),
    ("sender|nominator|rater|chooser|giver", "receiver|recipient|nominee|nominated|ratee|target"),
    ("ego|respondent|actor", "alter|nominee|partner|target"),
    ("i|u", "j|v"),
    *(
        (f"{word}[1a]", f"{word}[2b]")
        for word in ("vertex", "node", "actor", "person", "id", "name")
    ),
)
_PAIR_PATTERNS = [
    [re.compile(f"{affix}({words}){affix}") for words in pair]
    for affix in ("", "(id|node|name|nr|label|person)?")
    for pair in _PAIRS
]
_TIE_WORDS = re.compile(
    "friend|freund|vriend|amig|nomin|alter|choice|chosen|named|peer|contact|advi[cs]|partner"
    "|buddy|colleague|supervisor|boss|manager|reports_?to|mentor|bull(y|ie)|like|help|trust"
    "|(^|[^a-z])(net|nom|tie|bf|fr|ami|pal|best)s?([^a-z]|$)|^name[\\W_]?[0-9]"
)
_ONE_PERSON = re.compile(
    r"best|supervisor|boss|manager|mentor|coach|advis[eo]r|reports|partner|spouse|whom|(id|friend)$"
)
_GROUP_WORDS = re.compile(
    "school|schule|class|klas|group|team|firm|company|site|village|cohort|network|unit|org"
)
_TIME_WORDS = re.compile("wave|time|year|period|round|welle|occasion|^t$")
_SUFFIX = "(id|nr|no|num|number|code|name)?"
_A_GROUP = re.compile(
    "(school|schule|class(room)?|klas(se)?|group|team|firm|company|site|village|cohort|unit"
    f"|org(ani[sz]ation)?){_SUFFIX}"
)
_A_WAVE = re.compile(
    "(.*(wave|welle|measurement|meting|timepoint|zeitpunkt|semester)|time|(school)?year"
    f"|(time)?period|round|occasion|t){_SUFFIX}"
)
TOTALS = re.compile(
    r"((grand|row|column) )?(totals?|sum|summe|gesamt|totaal|average|mean|mittelwert|gemiddelde"
    r"|median|(in|out)[- ]?degree):?",
    re.IGNORECASE,
)


def squeezed(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())


def id_rank(name: str) -> int | None:
    """0 for `id`, 1 for `pupil_id`, 2 for `name` and the like; None if it does not sound like one."""
    word = squeezed(name)
    if word in ("id", "ids", "identifier"):
        return 0
    if re.search(r"([\W_](?i:ids?)|[a-z](ID|Id))$|^(?i:id)[\W_]", name) or re.fullmatch(
        f"({_PERSON}|photo|resp|stud|p|s|u|r)(id|nr|no|number|code)", word
    ):
        return 1
    return 2 if re.fullmatch(f"{_PERSON}|fullname", word) else None


def find_pair(names: Sequence[str]) -> tuple[str, str] | None:
    """The columns that are called sender and receiver, in one wording or another."""
    by_word = {squeezed(name): name for name in reversed(names)}
    for patterns in _PAIR_PATTERNS:
        sender, receiver = (
            next(filter(each.fullmatch, reversed(by_word)), "") for each in patterns
        )
        numbered_on = receiver.endswith("2") and f"{receiver[:-1]}3" in by_word  # id1, id2, id3
        numbered_on |= f"{receiver}2" in by_word  # ego, alter, alter2
        if sender and receiver and not numbered_on:
            return by_word[sender], by_word[receiver]
    return None


def sounds_like_ties(name: str) -> bool:
    return bool(_TIE_WORDS.search(name.casefold()))


def sounds_like_one_person(name: str) -> bool:
    return bool(_ONE_PERSON.search(name.casefold()))


def sounds_like_group(name: str) -> bool:
    return bool(_GROUP_WORDS.search(name.casefold()))


def sounds_like_time(name: str) -> bool:
    return bool(_TIME_WORDS.search(name.casefold()))


def names_group(name: str) -> bool:
    """Stricter than sounding like one: `teamwork` does not."""
    return bool(_A_GROUP.fullmatch(squeezed(name)))


def names_wave(name: str) -> bool:
    """Stricter than sounding like one: `freetime` and `years` do not."""
    return bool(_A_WAVE.fullmatch(squeezed(name)))


def is_heading(row: Sequence[str]) -> bool:
    """Whether a row has names that only the head of a table would have."""
    names = [cell for cell in row[:200] if cell]
    pair = find_pair(names)
    return any(id_rank(name) == 0 for name in names) or (pair is not None and len(pair[0]) > 1)
