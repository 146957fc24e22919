"""From bytes to text, in whatever encoding it was saved."""

from __future__ import annotations

import codecs
import re
from contextlib import suppress
from itertools import pairwise

from netimpute_core.errors import NetimputeError
from netimpute_core.reading.questions import Inquiry
from netimpute_core.reading.thresholds import HALF, SAMPLE, share

ENCODINGS = {
    "cp1252": "Western European, from Windows",
    "cp1250": "Central European, from Windows",
    "mac_roman": "Western European, from an older Mac",
    "cp850": "Western European, from DOS",
    "cp1254": "Turkish",
    "cp1257": "Baltic",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp932": "Japanese",
    "gb18030": "Simplified Chinese",
    "big5": "Traditional Chinese",
    "cp949": "Korean",
}
_WESTERN = "àáâãäåæçèéêëìíîïñòóôõöøùúûüß€£°’–\xa0"
_USUAL_LETTERS = {
    "cp1252": _WESTERN + "šž",
    "cp1250": "áäąăâčćďéěęíîłĺľńňóôöőřśšşťţúůüűýźżž",
    "mac_roman": _WESTERN,
    "cp850": _WESTERN,
    "cp1254": "çğıöşüİ",
}
_BYTE_ORDER_MARKS = {  # UTF-32 first, since one of its marks starts like UTF-16's
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8-sig": (codecs.BOM_UTF8,),
}
_ENOUGH_BYTES = 1_000_000  # show the alphabet
_ENOUGH_WORDS = 300  # different ones, likewise


def unicode_encoding(content: bytes) -> str:
    """The member of the UTF family that the first bytes point to."""
    for encoding, marks in _BYTE_ORDER_MARKS.items():
        if content.startswith(marks):
            return encoding
    even, odd = content[:SAMPLE:2], content[1:SAMPLE:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > HALF * len(zeros) and 0 not in others:
            return encoding
    return "utf-8"


def decode(key: str, content: bytes, inquiry: Inquiry) -> str:
    """The text, with every kind of line end made a newline."""
    encoding = unicode_encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        if not encoding.startswith("utf-8"):
            raise NetimputeError(f"'{key}' is cut off or damaged. Save it again.") from error
        content = content.removeprefix(codecs.BOM_UTF8)
        text = _decode_mixed(key, content, inquiry) or _decode_legacy(key, content, inquiry)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decode_mixed(key: str, content: bytes, inquiry: Inquiry) -> str | None:
    """UTF-8 into which a few letters were pasted from a Western Windows file."""
    text = content.decode("utf-8", "surrogateescape")
    stray = re.compile("[\udc80-\udcff]")
    unusual = re.findall(r"[^\x00-\x7f]", text[:_ENOUGH_BYTES])
    if share(map(stray.match, unusual)) > HALF:
        return None
    inquiry.note(f"'{key}' mixes two encodings. Check the letters with accents.")
    return stray.sub(lambda found: bytes([ord(found[0]) & 0xFF]).decode("cp1252", "replace"), text)


def _decode_legacy(key: str, content: bytes, inquiry: Inquiry) -> str:
    words = re.findall(rb"[A-Za-z]{0,20}[\x80-\xff][\x40-\xff]{0,40}", content[:_ENOUGH_BYTES])
    sample = b" ".join(list(dict.fromkeys(words))[:_ENOUGH_WORDS])
    options = {}
    for encoding, label in ENCODINGS.items():
        with suppress(UnicodeDecodeError):
            content.decode(encoding)
            examples = sample.decode(encoding, "replace").split()[:3]
            options[encoding] = f"{label}: {', '.join(examples)}"
    proposed = _likeliest(sample, list(options))
    finding = f"'{key}' is not saved as UTF-8, so letters with accents had to be guessed."
    return content.decode(inquiry.ask("encoding", key, finding, options, proposed, blocks=False))


def _likeliest(sample: bytes, possible: list[str]) -> str:
    """Statistical detection needs whole words in another script; a few accents mislead it."""
    if len(re.findall(rb"[\x80-\xff]", sample)) > HALF * len(sample.replace(b" ", b"")) > 2:
        from charset_normalizer import from_bytes

        best = from_bytes(sample, cp_isolation=possible).best()
        if best is not None and best.encoding in possible:
            return best.encoding

    def usual(encoding: str) -> int:
        text, letters = " " + sample.decode(encoding, "replace"), _USUAL_LETTERS[encoding]
        return sum(
            letter in letters or (letter.lower() in letters and not before.islower())
            for before, letter in pairwise(text)
        )

    return max((each for each in _USUAL_LETTERS if each in possible), key=usual)
