"""The unit of money that a heading, a title or a row of units states."""

import re
from typing import NamedTuple

UNIT_HEADINGS = ("unit", "units", "unit_mult", "unit_multiplier", "scale", "einheit", "currency")

_SCALES = {
    3: r"k|thousands?|thous|thsd|ths|tsd|tausend|milliers|miles|['\u2019]?000['\u2019]?s?|1,?000s"
    r"|тыс\w*|千[円元]",
    4: r"万[円元]",
    6: r"m|mn|mm|mln|mil|mill|mio|million(?:s|en)?|millones|milioni|milh[õo]es|млн|百万[円元]",
    7: r"crores?",
    8: r"[億亿][円元]",
    9: r"bn|bln|bil|bill|mrd|mld|mds|billions?|milliard(?:s|en)?|miliardi|млрд|十億円",
    12: r"tn|trn|trillions?|трлн|兆円",
}
_SCALE_NAMES = {0: "", 3: "thousand", 4: "ten thousand", 6: "million", 7: "crore"} | {
    8: "hundred million",
    9: "billion",
    12: "trillion",
}
_CODES = "eur|usd|gbp|chf|jpy|cny|rub|inr|cad|aud|nzd|sek|nok|dkk|pln|czk|huf|brl|mxn|zar|krw|hkd"
_SIGNS = {"€": "EUR", "euro": "EUR", "£": "GBP", "yen": "JPY", "円": "JPY", "руб": "RUB", "$": "$"}
_DOLLARS = {"$", "USD", "CAD", "AUD", "NZD", "HKD", "MXN", "BRL"}
_CURRENCY = re.compile(rf"(?<![a-z])(?:({_CODES})|(euro|yen)s?)(?![a-z])|([€£円]|руб|[$](?!.*usd))")
_MONEY = re.compile(rf"{_CURRENCY.pattern}|[$¥₹]|dollars?|pounds?")
_RUN_ON = re.compile(rf"(?<![a-z])(?:([kmtb])({_CODES})|({_CODES})(k|mn?|bn))(?![a-z])")
_INITIALS = {"t": "k", "b": "bn"}
_SCALE = re.compile(
    r"(?<![a-z\d,.])(?<!\d )(?:"
    + "|".join(f"(?P<e{power}>{words})" for power, words in _SCALES.items())
    + r")(?![a-z\d])"
)
_NO_SCALE = re.compile(r"units?|ones|dollars|pounds")


class Unit(NamedTuple):
    """Ten to the `power` of a currency, which is "" if it is not stated."""

    power: int
    currency: str = ""

    def __str__(self) -> str:
        scale = _SCALE_NAMES[self.power]
        return f"{self.currency} {scale}".strip() if self.currency else f"{scale or 'unit'}s"

    def agrees_with(self, other: "Unit") -> bool:
        """Say whether amounts in the two units can be added as they stand."""
        return self.power == other.power and self.same_currency(other)

    def same_currency(self, other: "Unit") -> bool:
        """Say whether nothing shows the two to be of different currencies."""
        both = {self.currency, other.currency}
        return len(both) == 1 or "" in both or ("$" in both and both <= _DOLLARS)


def stated_unit(text: str) -> Unit | None:
    """Return the unit in a cell that is there to give one, such as "EUR m" or "$000"."""
    text = _spaced(text)
    currency = _currency(text)
    if (power := _power(text)) is not None:
        return Unit(power, currency)
    bare = text.strip("()[] ").removeprefix("in ").replace("us$", "$")
    if (currency and _CURRENCY.fullmatch(bare)) or _NO_SCALE.fullmatch(bare):
        return Unit(0, currency)
    return None


def unit_in(text: str) -> Unit | None:
    """Return the unit that a heading or a title mentions among other words.

    A short scale such as "m" counts only in brackets or beside a currency.
    """
    text = _spaced(text)
    parts = re.findall(r"[(\[]([^()\[\]]*)[)\]]", text)
    for part in parts:
        if (power := _power(part)) is not None:
            return Unit(power, _currency(text))
    for found in _SCALE.finditer(text):
        short = len(found[0]) < 2 or found[0] in ("mm", "mil", "mill", "bil", "bill", "miles")
        if not short or _MONEY.search(text[max(found.start() - 8, 0) : found.end() + 8]):
            return Unit(int(str(found.lastgroup)[1:]), _currency(text))
    return next(filter(None, map(stated_unit, parts)), None)


def without_unit(title: str) -> str:
    """Return a heading without the unit at its end: "equity" for "equity_eur_bn"."""
    if unit_in(title) is None:
        return title
    text = _spaced(title)
    marks = (each.search(text) for each in (_SCALE, _MONEY))
    start = min((found.start() for found in marks if found), default=0)
    words = re.sub(r"[\s,:;(\[-]*(\bin)?\s*$", "", text[:start])
    rest = _MONEY.sub("", _SCALE.sub("", text[start:]))
    return words if words and re.fullmatch(r"(\W|of)*", rest) else title


def _spaced(text: str) -> str:
    """Set a scale apart from its currency, as in MEUR, TEUR and EURbn."""

    def apart(found: re.Match[str]) -> str:
        scale = found[1] or found[4]
        return f"{found[2] or found[3]} {_INITIALS.get(scale, scale)}"

    text = _RUN_ON.sub(apart, text[:300].casefold().replace("_", " "))
    return re.sub(r"(?<=[$€£]) ?b(?![a-z])", " bn", text)


def _power(text: str) -> int | None:
    found = _SCALE.search(text)
    return int(str(found.lastgroup)[1:]) if found else None


def _currency(text: str) -> str:
    found = _CURRENCY.search(text)
    return "" if not found else found[1].upper() if found[1] else _SIGNS[found[2] or found[3]]
