"""Other languages' words in a date, and publishers' marks, put as we would write them."""

import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache

from abm.files.cells import without_footnote

MONTH_NAMES = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")

_EARLIEST_SHORT_YEAR = 45
_ORDINALS = ("first", "second", "third", "fourth")
_FLAGGED = r"(?<=\d) ?(\*+|\([a-z]{1,4}\.?\)|[pre]|\.)$"  # as provisional, revised or estimated
_OTHER_NAMES = (
    "janv|ene|gen|jän|янв",
    "f[ée]v|фев",
    "mär|mrz|mrt|maa|мар",
    "avr|abr|апр",
    "mai|mag|mei|maj|ма[йя]",
    "juin|giu|июн",
    "juil|lug|июл",
    "ao[uû]|ago|авг",
    "set|сен",
    "okt|ott|out|окт",
    "ноя",
    "dez|déc|dic|дек",
)
_QUARTER_WORDS = "trim(estre)?|vj|vierteljahr|kw(artaal)?|kv(artal)?|кв(артал)?"
_REWORDED: tuple[tuple[str, str | Callable[[re.Match[str]], str]], ...] = (
    (r" ?\[yr\d{4}\]$|(?<=\d{4})(jj00|-?a1?)$| ?(年度|года?|г\.?)$", ""),
    (r"^(yr|x|fy|cy|fiscal( year)?|year)[ _]?(?=\d{4})", ""),
    (r"(?<=\d)年 ?(?=.)第?", " "),
    (r"(?<=\d)[年月日]$", ""),
    (r"(?<=\d)月", "-"),
    (r"(?<= )([1-4一二三四])(季度|四半期)$", lambda m: f"q{'1234一二三四'.index(m[1]) % 4 + 1}"),
    (rf"(?<![a-z])({_QUARTER_WORDS})(?![a-zа-я])", "q"),
    (r"(?<=\d)(er|e|ème|[o°])(?= ?q)|(?<=\d{4})m(?=m\d)| (de|of)(?= )|(?<=[-/]) (?=\d)", ""),
    (rf"^({'|'.join(_ORDINALS)})(?= q)", lambda m: str(_ORDINALS.index(m[1]) + 1)),
    (r"(?<=q\d) ?fy ?(?=\d)", " "),
    (r"^fy ?(\d\d)(?!\d)", lambda m: str(full_year(int(m[1])))),
    *((rf"(?<![^\W\d])({_OTHER_NAMES[at]})[^\W\d]*", MONTH_NAMES[at]) for at in range(12)),
    *(
        (rf"{MONTH_NAMES[3 * at]}[a-z]*( ?- ?| to ){MONTH_NAMES[3 * at + 2]}[a-z]*", f"q{at + 1}")
        for at in range(4)
    ),
)


@lru_cache(maxsize=1 << 12)
def reworded(text: str) -> str:
    """Return a date in lower case and in English, without marks such as FY or (p)."""
    text = unicodedata.normalize("NFKC", without_footnote(text[:60])).lower()
    text = re.sub(_FLAGGED, "", text.replace("\N{EN DASH}", "-"))
    if not re.fullmatch(r"[-\d:q]*|[-\d]+ [\d:]+", text):
        for theirs, ours in _REWORDED:
            text = re.sub(theirs, ours, text)
    return text


def full_year(year: int) -> int:
    """Return 2007 for 07, and 1998 for 98."""
    return year + (0 if year >= 100 else 1900 if year >= _EARLIEST_SHORT_YEAR else 2000)
