"""Which encoding a text file is in.

Unicode identifies itself. A code page does not, and a timetable holds too few words for
statistical detectors, so each page is tried against the alphabets that are written in it.
"""

import codecs
import re
from dataclasses import dataclass
from itertools import pairwise

from .report import ChoiceNeeded, Report, refusal
from .values import quoted

ENCODINGS = {
    "utf-8": "Unicode (UTF-8)",
    "utf-16": "Unicode (UTF-16)",
    "cp1250": "Central European (Windows-1250)",
    "cp1252": "Western European (Windows-1252)",
    "cp1257": "Baltic (Windows-1257)",
    "cp1251": "Cyrillic (Windows-1251)",
    "cp1253": "Greek (Windows-1253)",
    "cp1254": "Turkish (Windows-1254)",
    "iso8859-2": "Central European (ISO 8859-2)",
    "cp852": "Central European (DOS 852)",
    "cp850": "Western European (DOS 850)",
    "mac-roman": "Western European (Mac)",
    "cp1255": "Hebrew (Windows-1255)",
    "cp1256": "Arabic (Windows-1256)",
    "cp932": "Japanese (Shift JIS)",
    "gbk": "Chinese (GBK)",
    "cp950": "Chinese (Big5)",
    "cp949": "Korean (Windows-949)",
}


@dataclass(frozen=True)
class Alphabet:
    code_pages: tuple[str, ...]
    letters: str  # beyond ASCII, in lower case
    never: str  # a pattern that the language's spelling rules out


_CENTRAL = ("cp1250", "iso8859-2", "cp852")
_WESTERN = ("cp1252", "cp850", "mac-roman")
_RUN = r"[^\x00-\x7f]{5}"
_MIXED_SCRIPTS = r"[a-z][^\W\x00-\x7f]|[^\W\x00-\x7f][a-z]"
_GREEK = "".join(map(chr, range(0x3AC, 0x3CF)))
_ALPHABETS = (
    Alphabet(_CENTRAL, "ąćęłńóśźż", r"[ąęńćś][aeiouy]|\b[ąęń]|" + _RUN),  # Polish
    Alphabet(_CENTRAL, "áčďéěíňóřšťúůýžäĺľôŕ", r"[bdfghmpv]č[^aeiouáéí]e|" + _RUN),  # Czech, Slovak
    Alphabet(_CENTRAL, "áéíóöőúüű", _RUN),  # Hungarian
    Alphabet(_CENTRAL, "čćđšž", _RUN),  # Croatian, Slovene
    Alphabet(_CENTRAL, "ăâîşţ", _RUN),  # Romanian
    Alphabet(_WESTERN, "äöüßé", _RUN),  # German
    Alphabet(_WESTERN, "àâçéèêëîïôùûüœ", r"ê(?![tlmncvpqs])|è(?![^aeiou]{1,2}u?e|s\b)|" + _RUN),
    Alphabet(_WESTERN, "áéíóúñüçàèòï", r"ñ(?![aeiouáéíóú])|\wè[aiou]|" + _RUN),  # Iberian
    Alphabet(_WESTERN, "áàâãçéêíóôõú", r"ê(?![snm]|\b)|" + _RUN),  # Portuguese
    Alphabet(_WESTERN, "àèéìòù", r"[àèìòù]\w"),  # Italian
    Alphabet(_WESTERN, "åäöæøé", _RUN),  # Nordic
    Alphabet(("cp1257",), "ąčęėįšųūž", _RUN),  # Lithuanian
    Alphabet(("cp1257",), "āčēģīķļņšūž", _RUN),  # Latvian
    Alphabet(("cp1257",), "äöüõšž", _RUN),  # Estonian
    Alphabet(("cp1254",), "çğıöşüâ\N{COMBINING DOT ABOVE}", _RUN),
    Alphabet(("cp1251",), "".join(map(chr, range(0x430, 0x460))) + "ґ", _MIXED_SCRIPTS),
    Alphabet(("cp1253",), _GREEK, _MIXED_SCRIPTS + r"|ς\w|[βγδζθκλμξπρτφχψ]\b"),
)
_PUNCTUATION = set("\xa0°ºª·«»€№\u2013\u2014\u2018\u2019\u201c\u201d\u201e\u2026")
_RARE_PAGES = {"iso8859-2", "cp852", "cp850", "mac-roman"}
_WORD_BREAKS = re.compile(rb"[^A-Za-z\x80-\xff]+")
#: Pages of two bytes a letter, with the bytes of their everyday letters. Korean also reads as Chinese.
_EAST_ASIAN = {
    "cp932": re.compile(rb"[\x81-\x83\x88-\x98].", re.DOTALL),
    "cp949": re.compile(rb"[\xa1-\xa3\xb0-\xc8][\xa1-\xfe]"),
    "gbk": re.compile(rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]"),
    "cp950": re.compile(rb"[\xa1\xa4-\xc6].", re.DOTALL),
}
_SAMPLE_BYTES = 4_000_000
_SAMPLE_WORDS = 2_000
#: UTF-16 without a mark: this share of the first bytes are zero, and far more of them in every other place.
_MARK_BYTES, ZERO_SHARE, LOPSIDED = 400, 1 / 8, 4
#: Points of misfit, where a letter that the alphabet lacks costs one.
SYMBOL, BURIED_MARK, RARE_PAGE = 2, 0.75, 0.5
TOLERATED_MISFIT = 3  # beyond half a point for each accented letter


def marked_encoding(head: bytes) -> str | None:
    """The Unicode encoding that a file's first bytes give away, if any."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if head.startswith(codecs.BOM_UTF8):
        return "utf-8"
    even, odd = head[0:_MARK_BYTES:2].count(0), head[1:_MARK_BYTES:2].count(0)
    if max(even, odd) > max(ZERO_SHARE * len(head[:_MARK_BYTES]), LOPSIDED * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def checked_encoding(file: str, encoding: str) -> str:
    try:
        b"\0\0\0\0".decode(encoding)
    except (LookupError, ValueError):
        cause = f"{quoted(encoding)} is not a known encoding."
        raise ChoiceNeeded(file, cause, "encoding", list(ENCODINGS)) from None
    return codecs.lookup(encoding).name


def _accented_lines(data: bytes) -> bytes:
    """As many as fit in a sample, which ends between two words."""
    lines = b"".join(line + b" " for line in data.splitlines() if not line.isascii())[:_SAMPLE_BYTES]
    return lines.rpartition(b" ")[0] or lines


def east_asian_readings(data: bytes) -> dict[str, list[str]]:
    """The pages of two bytes a letter in which this is mostly everyday words, the likeliest first."""
    lines, found = _accented_lines(data), []
    for page, everyday in _EAST_ASIAN.items():
        try:
            text = lines.decode(page)
        except UnicodeDecodeError:
            continue
        words = list(dict.fromkeys(re.findall(r"[^\x00-\x7f]+", text)))[:_SAMPLE_WORDS]
        letters = "".join(words)
        # An accented letter and its neighbour often pass for one such letter, but seldom for two in a row.
        in_a_row = (letter.encode(page, "replace") for word in words if word[1:] for letter in word)
        usual = sum(bool(everyday.fullmatch(letter)) for letter in in_a_row)
        if 2 * usual > len(letters):
            found.append((usual / len(letters), page, words))
    return {page: words for _, page, words in sorted(found, key=lambda each: -each[0])}


def code_page_readings(data: bytes) -> dict[str, list[str]]:
    """The code pages that fit best and differ, each with its reading of the accented words."""
    distinct = dict.fromkeys(_WORD_BREAKS.split(_accented_lines(data)))
    sample = b" ".join([word for word in distinct if not word.isascii()][:_SAMPLE_WORDS])
    misfits: dict[str, float] = {}
    for alphabet in _ALPHABETS:
        for page in alphabet.code_pages:
            score = _misfit(sample.decode(page, "replace"), alphabet) + RARE_PAGE * (page in _RARE_PAGES)
            misfits[page] = min(score, misfits.get(page, score))
    least = min(misfits.values())
    readings: dict[str, list[str]] = {}
    for page in ENCODINGS:
        words = sample.decode(page, "replace").split(" ") if misfits.get(page) == least else None
        if words is not None and words not in readings.values():
            readings[page] = words
    return readings


def _misfit(text: str, alphabet: Alphabet) -> float:
    lower = text.lower()
    strangers = [
        letter
        for letter in lower
        if not (letter.isascii() or letter in alphabet.letters or letter in _PUNCTUATION)
    ]
    # A foreign name brings a stray letter; only a wrong page puts symbols inside words.
    symbols = sum(not letter.isalpha() for letter in strangers)
    buried = sum(mark in _PUNCTUATION for mark in re.findall(r"(?<=\w)[^\w \xa0\u2019]", text))
    capitals = sum(a.islower() and b.isupper() for a, b in pairwise(text))
    misspelt = len(re.findall(alphabet.never, lower))
    return len(strangers) + SYMBOL * symbols + BURIED_MARK * buried + capitals + misspelt


def likeliest_code_page(data: bytes, file: str, report: Report) -> str:
    page, words = next(iter((east_asian_readings(data) or code_page_readings(data)).items()))
    note_code_page(file, page, words, report)
    return page


def note_code_page(file: str, page: str, words: list[str], report: Report) -> None:
    advice = "choose another encoding or save the file as UTF-8"
    cause = f"Read as {ENCODINGS[page]}. If names such as {quoted(words[0])} look wrong, {advice}."
    report.warn(file, None, cause, "code_page")


def decode(data: bytes, file: str, encoding: str | None, report: Report) -> tuple[str, str]:
    """A file's text and its encoding. A byte-order mark outranks the `encoding` asked for."""
    chosen = marked_encoding(data) or (encoding and checked_encoding(file, encoding))
    if "\0" in data.decode(chosen or "latin-1", "replace"):
        raise refusal(file, "This is neither a text table nor a workbook.", "not_a_table")
    try:
        text = data.decode(chosen or "utf-8")
    except UnicodeDecodeError as error:
        row = data.count(b"\n", 0, error.start) + 1
        if chosen or (mostly_utf8(data) and not east_asian_readings(data)):
            cause = (
                f"This is not valid {chosen or 'utf-8'} text. The file is damaged, "
                "or mixes encodings: save it again as UTF-8."
            )
            raise refusal(file, cause, "encoding", row) from None
        chosen = _only_code_page(data, file, report)
        text = data.decode(chosen, "replace")
    return text.lstrip("\ufeff"), chosen or "utf-8"


def mostly_utf8(data: bytes) -> bool:
    """Whether this is UTF-8 with stray bytes, rather than a code page."""
    text = data[:_SAMPLE_BYTES].decode("utf-8", "replace")
    damaged = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - damaged > damaged


def _only_code_page(data: bytes, file: str, report: Report) -> str:
    readings = code_page_readings(data)
    page, words = next(iter(readings.items()))
    text, choices = " ".join(words), list(ENCODINGS)
    misfit = min(_misfit(text, alphabet) for alphabet in _ALPHABETS if page in alphabet.code_pages)
    if east_asian := east_asian_readings(data):
        doubt = f"may be {' or '.join(ENCODINGS[page] for page in east_asian)}"
    elif misfit > TOLERATED_MISFIT + sum(not letter.isascii() for letter in text) / 2:
        doubt = "none fits well"
    elif len(readings) > 1:
        word = next(words for words in zip(*readings.values(), strict=False) if len(set(words)) > 1)
        spelt = (f"{quoted(spelling)} ({page})" for page, spelling in zip(readings, word, strict=True))
        doubt, choices = f"one name could be {' or '.join(spelt)}", list(readings)
    else:
        note_code_page(file, page, words, report)
        return page
    cause = f"The file does not state its encoding, and {doubt}. Choose it, or save the file as UTF-8."
    raise ChoiceNeeded(file, cause, "encoding", choices)
