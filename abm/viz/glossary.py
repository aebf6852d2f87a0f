"""What the page's terms mean, for its help on hover."""

import re
import tomllib
from functools import cache
from pathlib import Path

from abm.core.plugins import economy_type


def plain(label: str) -> str:
    """Return a label as terms are sought in it: in small letters, with no punctuation."""
    return re.sub(r"[^a-z0-9▶]+", " ", label.lower()).strip()


@cache
def terms_of(economy: str) -> list[tuple[str, str]]:
    """Return each term with its meaning, the longest first. An economy's parameters are terms."""
    declared = economy_type(economy).declaration.parameters.declared()
    general = tomllib.loads(Path(__file__).with_name("glossary.toml").read_text("utf-8"))
    terms = {plain(term): meaning for term, meaning in general.items()}
    for name, each in declared.items():
        meaning = f"{each.meaning.replace('_', ' ')}."
        terms.setdefault(plain(name), meaning)
        terms |= {f"{form} {plain(name)}": meaning for form in ("new", "branch")}
        terms[f"{plain(name)} slider"] = meaning
    return sorted(terms.items(), key=lambda each: -len(each[0]))
