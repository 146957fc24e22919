"""The words that count as evidence for a design. Names are matched as `spaced` gives them."""

from __future__ import annotations

import re


def spaced(name: str) -> str:
    """Return a name as small words and numbers with single spaces: `moodT1` gives `mood t 1`."""
    apart = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return " ".join(re.findall(r"\d+|[^\W\d_]+", apart.casefold()))


def has(name: str, pattern: re.Pattern[str]) -> bool:
    return bool(pattern.search(spaced(name)))


def _word(*parts: str) -> re.Pattern[str]:
    return re.compile(rf"\b({'|'.join(parts)})\b")


GROUP = re.compile(
    r"^(id )?(school|schule|class ?(room)?|klas(se)?|group|team|firm|company|site|village|unit"
    r"|department|org(ani[sz]ation)?|district|region|country|ward|dorm)"
    r"( ?(id|nr|no|num|number|code|name))?$"
)
SCHOOL = _word("school|schule|firm|company|site|org(ani[sz]ation)?")
CLASS = _word("class(room)?|klas(se)?|team")
WAVE_MARK = re.compile(
    r"(^| )(w|t|wv|wave|welle|time|tp|meting|round|visit|year|semester|term|month|week|event)$"
)
STAGES = (
    re.compile("pre(test)?|base(line)?|before"),
    re.compile("mid(line|test)?"),
    re.compile("post(test)?|after|endline"),
    re.compile("follow ?up|fu"),
)
NUMBERED_ITEM = re.compile(r"(^| )([a-z]|item|question|var|vraag|frage|net|network|sheet|matrix)$")
ENROLLED = _word(r"in|enrol\w*|inschool|member|roster|active|registered|employed")
ANSWERING = _word(
    r"respon\w*|particip\w*|answer\w*|absent|absence|present|missing|consent\w*|complete\w*",
    r"finished|took|interview\w*|drop ?out|form|version|booklet|status|progress",
)
COMPUTED = _word(r"tot(al|aal)?|sum(me)?|score|scale|index|mean|avg|average|diff\w*|change|gain")
AGE = _word("age|alter|leeftijd|edad")
DURATION = _word("tenure|years|yrs|experience|seniority|onset|first|since")
COUNT = re.compile(r"\b(count|number of|num|times|visits|drinks|cigarettes|absences|per \w+)\b|^n ")

# Rating scales, lowest first. A step lists the answers that may stand for it.
_SCALES = (
    "never, almost never|hardly ever|very rarely, rarely|seldom, occasionally, sometimes, regularly, "
    "often|frequently, very often|usually|mostly|most of the time, almost always, always|all the time",
    "never, once, yearly|once a year, monthly|once a month, weekly|once a week, daily|every day",
    "(strongly|totally|completely) disagree, disagree, (somewhat|slightly|rather) disagree, "
    "neutral|neither.*|undecided, (somewhat|slightly|rather) agree, agree, "
    "(strongly|totally|completely) agree",
    "very (dis|un)(satisfied|happy|likely|important), (dis|un)(satisfied|happy|likely|important), "
    "neutral|neither.*, satisfied|happy|likely|important, very (satisfied|happy|likely|important)",
    "very low, low, medium|middle|mid|moderate|average, high, very high",
    "very (poor|bad), poor|bad, fair|average|okay|ok, good, very good, excellent",
    "not at all, a little( bit)?|slightly, somewhat|moderately, quite( a bit| a lot)?, "
    "a lot|very( much)?, extremely",
    "none, mild, moderate, severe",
    "small, medium, large",
    "none, primary, secondary|high school, tertiary|bachelor.*, master.*, phd|doctorate",
)
SCALES = tuple(tuple(map(re.compile, scale.split(", "))) for scale in _SCALES)
