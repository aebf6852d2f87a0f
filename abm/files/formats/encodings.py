"""Tell which code page a text that is not Unicode was saved in."""

import contextlib
import re
from collections.abc import Iterable

WESTERN = "cp1252"
NAMES = {
    WESTERN: "Windows-1252",
    "cp1251": "Windows-1251",
    "cp932": "Shift-JIS",
    "gb18030": "GBK",
    "cp949": "Korean (949)",
    "cp950": "Big5",
    "cp1250": "Windows-1250",
    "cp1253": "Windows-1253",
    "cp1254": "Windows-1254",
}

# The codes of each script's everyday characters. Text in another code page strays outside them.
_EVERYDAY = {
    "cp932": (b"\x81\x40", b"\x98\x72"),
    "gb18030": (b"\xa1\xa1", b"\xd7\xf9"),
    "cp949": (b"\xa1\xa1", b"\xc8\xfe"),
    "cp950": (b"\xa1\x40", b"\xc6\x7e"),
}
_MOSTLY = 0.8
_BYTES_SAMPLED = 50_000
_LINE = re.compile(rb"(?m)^[\0-\t\v-\x7f]*+[\x80-\xff].*")
_ACCENTED = "À-ÿŠšŽžŒœ"
_WESTERN = re.compile(
    rf"(?<=[A-Za-z])[{_ACCENTED}]{{1,3}}|[{_ACCENTED}]{{1,2}}(?=[A-Za-z])"
    rf"|(?<![^\0-\x7f])[{_ACCENTED}€£¥’‘“”„–—…•°§©®´·«»ªº¹²³½\xa0]\xa0?(?![^\0-\x7f])"
)


def code_page(content: bytes, expected: Iterable[str]) -> str:
    """Return the likeliest code page. One in which an `expected` heading appears is certain."""
    sample = _sample(content)
    texts = {}
    for name in NAMES:
        with contextlib.suppress(UnicodeDecodeError):
            texts[name] = sample.decode(name)
    words = [word.casefold() for word in expected if not word.isascii()]
    found = {name: sum(word in text.casefold() for word in words) for name, text in texts.items()}
    if any(found.values()):
        return max(found, key=found.__getitem__)
    if _is_western(sample):
        return WESTERN
    fitting = [name for name, text in texts.items() if _is_everyday(text, name)]
    if len(fitting) == 1:
        return fitting[0]
    from charset_normalizer import from_bytes  # slow to import

    # Digits and separators would outweigh the few words that tell.
    worded = re.sub(rb"(?<![\x80-\xff])[\0-@]+", b" ", sample)
    choices = fitting or [name for name in texts if name not in ("cp1250", "cp1254")]
    best = from_bytes(worded, cp_isolation=choices or [WESTERN]).best()
    return best.encoding if best and best.encoding in NAMES else [*fitting, WESTERN][0]


def _sample(content: bytes) -> bytes:
    """Return the first lines that are not plain ASCII."""
    sample = bytearray()
    for line in _LINE.finditer(content):
        sample += line[0][:_BYTES_SAMPLED] + b"\n"
        if len(sample) > _BYTES_SAMPLED:
            break
    return bytes(sample)


def _is_western(sample: bytes) -> bool:
    """Say whether the text is Latin letters with accents among them, or is mostly UTF-8."""
    mixed = sample.decode("utf-8", "replace")
    if len(re.findall("[\xa0-\u017f]", mixed)) >= mixed.count("\ufffd"):
        return True
    text = sample.decode(WESTERN, "replace")
    return _foreign(_WESTERN.sub("a", text)) <= (1.0 - _MOSTLY) * _foreign(text)


def _foreign(text: str) -> int:
    return sum(not letter.isascii() for letter in text)


def _is_everyday(text: str, name: str) -> bool:
    if name == "cp1251":
        words = re.findall(r"[^\0-\x7f«»№–—\xa0]+", text)
        usual = [word for word in words if re.fullmatch("[А-ЯЁІЇЄ]+|([А-ЯЁІЇЄ]?[а-яёіїє]+)", word)]
        return sum(map(len, usual)) >= _MOSTLY * sum(map(len, words))
    if name not in _EVERYDAY:
        return False
    first, last = _EVERYDAY[name]
    codes = [letter.encode(name, "replace") for letter in text if not letter.isascii()]
    lowest_end = 0xA1 if name in ("gb18030", "cp949") else 0x40
    usual_codes = [code for code in codes if first <= code <= last and code[-1] >= lowest_end]
    return len(usual_codes) >= _MOSTLY * len(codes)
