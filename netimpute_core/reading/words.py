"""Every word that the reader knows. Capitals never matter.

Patterns for names of columns are matched against `squeezed` names, unless they say otherwise.
"""

from __future__ import annotations

import re


def _words(*parts: str) -> re.Pattern[str]:
    return re.compile("|".join(parts), re.IGNORECASE)


def squeezed(name: str) -> str:
    """A name in small letters, without spaces and signs."""
    return re.sub(r"[\W_]+", "", name.casefold())


def is_called(name: str, pattern: re.Pattern[str]) -> bool:
    return bool(pattern.fullmatch(squeezed(name)))


# In cells.
GAPS = {"", ".", "?", "NaN", "nan", "NAN", "NA", "na", "NULL", "null", "<NA>", "NaT"}
GAP = _words(r"n/a|n\.a\.?|#(n/a|nv|null!|div/0!|value!|ref!|num!|name\?)|\.[a-z]")
GAPS_AMONG_NUMBERS = {"na", "nan", "null", "none", "missing", "-", "--", "–", "—", "..", "??"}
NO_ANSWER = _words(
    r"missing( value| data)?|no (answer|response|data)|not (answered|known|stated|reported|given)",
    r"refus(ed|al)|declined( to \w+)?|(i )?(don.?t|do not) know|dk|n/?a|unk(nown)?|skipped",
    r"(i )?prefer not to \w+|(i'd |would )?rather not say|keine angabe|unbekannt|onbekend",
)
NO_ANSWER_LABEL = _words(  # the start of a code's label, as in "[-2] Not asked in this wave"
    rf"(\W*\d+\W+)?(({NO_ANSWER.pattern})\b|missing|refus|not (asked|applicable)|inapplicable",
    r"does not apply|weiss nicht|fehlend|weet (ik )?niet|ne sait pas|no sabe)",
)
NO_CATEGORY = _words(  # among words only: in a network, a dash may be a negative tie
    NO_ANSWER.pattern,
    r"[-–—?.*]+|k\.? ?a\.?|\\N|\W?(blank|empty|not applicable|does not apply|inapplicable)\W?",
)
ABSENT = _words(NO_ANSWER.pattern, "absent|abwesend|afwezig|ausente|sick|ill|no consent")
NOBODY = _words("0|none( of (the above|these|them))?|nobody|no.?one|niemand|nadie|personne|-oth-")
OTHER = _words(r"(other|anders|andere|sonstig|autre|otr[oa])s?\b.*|someone else.*|comment|text")
YES = {"true", "t", "yes", "y", "x", "ja", "oui", "✓", "✔", "checked", "selected", "wahr"}
NO = {"false", "f", "no", "n", "nein", "nee", "non", "unchecked", "not selected", "falsch"}
YES_NO = dict.fromkeys(YES, 1.0) | dict.fromkeys(NO, 0.0)
SYNONYMS = (  # the two answers to one question, each in its spellings
    (YES - {"x"} | {"1"}, NO | {"0"}),
    ({"female", "f", "woman", "girl", "fem"}, {"male", "m", "man", "boy"}),
    ({"weiblich", "w", "frau", "madchen"}, {"mannlich", "m", "mann", "junge"}),
)
TIE_MEANINGS = {  # the first that fits; any other word is proposed as a tie
    "no-tie": _words(
        r"(no|not|non|none|never|neutral|stranger|false)\b(?! (answer|response|data|known)).*",
        "rejected|deleted|removed|invalid",
        r".*(\bno contact|never|(n.?t|not) (know \w|met|interact|talk|work|spoken)).*",
    ),
    "unknown": _words(ABSENT.pattern, "x+"),
    "negative": _words(r"-+|neg(ative)?|dislikes?|enemy|foe|distrust"),
}
DIRECTIONS = {"directed": True, "undirected": False, "mutual": False}
CUSTOMARY_CODE = _words(r"-?(9{2,}|9+[678]|8{2,}|7{2,}|6{3,})|-([789]|66|55)|9{2,}\.9+")
YEAR = _words(r"(19[5-9]|20[0-4])\d")
SIENA_CODES = {9.0: "missing", 10.0: "impossible", 11.0: "fixed"}
CODES_BESIDE_NINE = (6, 7, 8)  # not applicable, refused, don't know
ONE_DIGIT_CODES = (7, 8, 9)
WAVES_IN_ORDER = tuple(map(_words, ("pre|base|before|start", "mid", "post|after|end", "follow")))

# Around the data.
TOTALS = _words(
    r"((grand|row|column|sub) ?)?(totals?|sum|summe|gesamt|totaal|average|avg|mean|mittelwert",
    r"durchschnitt|moyenne|promedio|gemiddelde|median|(in|out)[- ]?degree):?",
)
NOT_A_PERSON = _words(  # in place of an id: a summary, a trial, or what the column should hold
    rf"(.*\W)?({TOTALS.pattern}|test(ing)?|example|dummy)(\W.*)?|e\.g\..*|n ?= ?\d+|text|string"
)
STATISTIC = _words(
    r"(m|mw|mdn?|n|count|s\.?[de]\.?|st(d|andard)\.? ?(dev\w*\.?)?|var(iance)?|range",
    r"(min|max)(imum)?|valid|missing|%):?",
)
REMARK = _words(r"```|(#|%|//|\*+)( |$)|(source|notes?|exported|generated|created|printed)(:| \w)")
ABOUT_THE_FILES = _words("(readme|licen[cs]e|citation|changelog).*")
ABOUT_THE_DATA = _words(
    "codebook|notes|readme|legend|about|(data)?dictionary|documentation|description|instructions",
    "metadata|variables",
)
MASK = _words(
    r"[\W_]*(?<![a-z])(structural[\W_]*zeroe?s?|structural|masks?|impossible)(?![a-z])[\W_]*",
    r"(?<=impossible.)(ties|pairs)$",
)
UNNAMED_SHEET = _words(r"(sheet|tabelle|blad|feuil|feuille|hoja|foglio|ark|planilha) ?\d*")

# Columns about people.
_PERSON = (
    "name|names|label|node|nodes|vertex|actor|person|pupil|student|respondent|participant|subject"
    "|ego|employee|child|case|key|code|nr|no|number|naam|nummer|nom|nombre|user|username|email"
)
_NUMBERED = "(id|nr|no|num|number|code|name)?"
ID = _words("ids?|identifier")
ID_OF_SOMEONE = _words(f"({_PERSON}|resp|stud|record|[psur])(id|nr|no|number|code)")
ID_AS_WRITTEN = re.compile(r"([\W_](?i:ids?)|[a-z](ID|Id)|^[A-Z]+ID)$|^(?i:id)[\W_]")
PERSON = _words(_PERSON, "fullname")
A_NUMBER = _words(r"(id|nr|[\W_]no|num|number|nummer|code)\.?$|seat|roster")  # as written
ASKS_WHO = _words(  # as written
    r"\b(your|my|deine?|ton|votre) ?(\w+ )?(name|number|nummer|nom|code|id)|^who are you\W*$|naam"
)
A_RANK = _words("rank|rang|score|order|position|place|^age")  # as written
CATEGORY = _words("ethn|race|relig|nation|countr|region|language|marital|occupation|party|gender")
FIRST_NAME = _words(".*(first|given|fore|vor|voor)(name|naam)")
LAST_NAME = _words(".*(last|family|sur|nach|achter)(name|naam)")
GROUP = _words(
    "(school|schule|class(room)?|klas(se)?|group|team|firm|company|site|village|cohort|unit",
    f"department|org(ani[sz]ation)?){_NUMBERED}",
)
WAVE = _words(
    "(.*(wave|welle|measurement|meting|timepoint|zeitpunkt|semester)|time|(school)?year|visit",
    f"(time)?period|round|occasion|(redcap)?event|t){_NUMBERED}",
)
ABOUT_ANSWERING = _words(
    "respon|particip|answer|absent|present|missing|consent|complete|finished|took|interview"
)
IMPUTATION_NUMBERS = {  # the column that numbers stacked data sets, and its helpers
    ".imp": (".id",),
    "Imputation_": (),
    "imputation": (),
    "_mi_m": ("_mi_id", "_mi_miss"),
    "_mj": ("_mi",),
}

# Columns about ties. The first three are searched for in names as they are written.
TIES = _words(
    "friend|freund|vriend|amig|nomin|alter|choice|chosen|named|peer|contact|advi[cs]|partner|whom",
    "buddy|colleague|supervisor|boss|manager|reports_?to|mentor|bull(y|ie)|like|help|trust",
    r"(^|[^a-z])(net|nom|tie|bf|fr|ami|pal|best)s?([^a-z]|$)|^name[\W_]?[0-9]",
)
SUPERIOR = _words("supervisor|boss|manager|mentor|coach|advis[eo]r|reports")
ONE_PERSON = _words(SUPERIOR.pattern, "best|partner|spouse|whom|(id|friend)$")
A_NOMINEE = _words(  # without digits: `friend2` is a person, where `trust2` may be a score
    ".*(friend|freund(in)?|vriend|amig[oa]|nom(ination|inee)?|alter|choice|name)(id)?(wave|[awt])?"
)
ORDINALS = ["first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth"]
NUMBERED_PERSON = _words(r"(x|v|id|n|node|actor|p|var)[._ ]?\d+")  # as programs head a matrix
ANSWER_CODE = _words(r"AO?0*(\d+)")  # as LimeSurvey numbers the choices of a question
ENDS = (
    ("source|src|tail", "target|dst|dest|head"),
    ("from|von|van", "to|nach|naar"),
    ("sender|nominator|rater|chooser|giver", "receiver|recipient|nominee|nominated|ratee|target"),
    ("ego|respondent|actor", "alter|nominee|partner|target"),
    *((f"{word}[1a]", f"{word}[2b]") for word in ("vertex", "node", "actor", "person")),
)
ENDS_OR_VARIABLES = (
    ("origin|start", "destination|dest|end"),
    ("i|u", "j|v"),
    *((f"{word}[1a]", f"{word}[2b]") for word in ("id", "name")),
)
MADE_UP_ENDS = _words("v1v2|x1x2|01|var1var2")  # as R and pandas call two columns
NAMED_BY = _words("(nominated|named|chosen|selected|rated|cited|mentioned)by")
WEIGHT = _words("(tie|edge)?(weights?|values?|strength)|tie|edge|count|freq(uency)?|w|n|gewicht")
RATING = _words("sign|valence|answer|response|rating|weight|value|strength|frequency")
KIND_OF_TIE = _words(
    "(tie|edge|relation)?(type|kind)|net(work)?(name)?|relation(ship)?|layer|question|tie"
)
DIRECTION = _words("type|direction|edgetype")
UNKNOWN_FLAG = _words("(is)?(na|missing|unknown|unobserved)")
BOOKKEEPING = _words(
    "(edge|tie|row)?(id|nr|no|number|key|index|label)|rownames|imputed|imp|observed|rank|order|slot",
    "date|timestamp|width|opacity|colou?r|style|visibility|notes?|comments?|.*uuid",
)
ABOUT_THE_PAIR = _words(  # as written
    r"^(ego|alter|sender|receiver|source|target)[\W_]|^(same|both|abs)|diff|dist(ance)?$|similar",
    "reciproc|mutual",
)

_LIME_END = (  # its headings are codes, or words in the survey's language
    "submitdate|datesubmitted|datumabgeschickt|datedesoumission",
    "lastpage|letzteseite|dernièrepage",
)
# For each survey tool: the names that together give it away, and the columns that it fills in.
SURVEY_TOOLS = {
    "Qualtrics": (
        ("startdate", "responseid|recordid"),
        "(start|end)date|status|ipaddress|progress|duration(inseconds)?|finished|recordeddate|userlanguage"
        r"|location(lat|long)itude|distributionchannel|re(sponse|cord)(id|set)|q(recaptcha|relevantid|ballot).*"
        r"|(q|qid|fl)\d+do.*|.*(firstclick|lastclick|pagesubmit|clickcount)",
    ),
    "LimeSurvey": (
        _LIME_END,
        "(response|antwort)?id|iddelaréponse|start(language|sprache|date)|seed|zufalls.*wert|datestamp"
        "|date(started|lastaction)|ipaddr.*|refurl|(interview|total)time|(group|question)time.*"
        rf"|.*\dtime|languededépart|têtedesérie|{'|'.join(_LIME_END)}",
    ),
    "REDCap": (
        ("redcap.*|eventname|repeatinstrument|.+complete", "record(id)?|redcap.*"),
        r"redcap(survey|repeat).*|.*timestamp|.*complete\d*|surveyidentifier",
    ),
    "SurveyMonkey": (("respondentid", "collectorid"), "(start|end)date|ipaddress|.*(ent|tor)id"),
    "Microsoft Forms": (("starttime", "completiontime"), "id|(start|completion|lastmodified)time"),
    "KoboToolbox": (
        ("start", "end", "index"),
        "start|end|index|id|uuid|submissiontime|status|version",
    ),
    "Google Forms": (("timestamp",), "timestamp"),  # in other languages, its cells give it away
}
DISPLAY_ORDER = _words(r"_DO(_|$)|display order")  # as written, in the name or the wording
TRIAL_RESPONSES = {  # by column, the values of rows that nobody in the study gave
    "status": _words("survey (preview|test)|.*spam|offline survey preview|[1289]|12|17"),
    "distributionchannel": _words("preview|test"),
}
REPEAT_INSTRUMENT = _words("(redcap)?repeatinstrument")
REPEAT_INSTANCE = _words("(redcap)?repeatinstance")
EGO_KEY, EGO_CASE = "networkCanvasEgoUUID", "networkCanvasCaseID"  # Network Canvas's interviews
