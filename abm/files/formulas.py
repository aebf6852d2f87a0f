"""Arithmetic on a table's columns. It is parsed here, and never reaches Python's own parser."""

import operator
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from abm.errors import InputError
from abm.kernels.arrays import Floats

LONGEST_FORMULA = 300

_TOKEN = re.compile(
    r"""\s*(?:
      (?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?%?)(?![\w.])
    | (?P<name>\w[\w.]*(?:\ +\w[\w.]*)*)
    | (?P<quoted>"[^"]+"|'[^']+'|`[^`]+`|\[[^\]]+\])
    | (?P<sign>[-+*/()])
    )""",
    re.VERBOSE,
)
_OPERATIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_NEGATE = "negate"
_RANK = {"(": 0, "+": 1, "-": 1, "*": 2, "/": 2, _NEGATE: 3}


def quoted(heading: str) -> str:
    """Return a heading as a formula can hold it."""
    return f"'{heading}'" if "]" in heading else f"[{heading}]"


class Formula:
    """Numbers and headings, joined by + - * / and brackets. It is kept in postfix order."""

    def __init__(self, text: str) -> None:
        self._steps: list[tuple[str, Any]] = []
        waiting: list[str] = []
        at = 0
        wants_value = True
        text = text.strip()
        while at < len(text):
            token = _TOKEN.match(text, at)
            kind, word = (token.lastgroup or "", token[0].strip()) if token else ("", "")
            if wants_value and kind == "number":
                self._steps.append((kind, float(word.rstrip("%")) / (100 if "%" in word else 1)))
            elif wants_value and kind in ("name", "quoted"):
                self._steps.append(("name", word if kind == "name" else word[1:-1]))
            elif wants_value and word in ("(", "-"):
                waiting.append(_NEGATE if word == "-" else word)
            elif not wants_value and word in _OPERATIONS:
                self._apply(waiting, _RANK[word])
                waiting.append(word)
            elif not wants_value and word == ")" and "(" in waiting:
                self._apply(waiting, 1)
                waiting.pop()
            else:
                break
            at = token.end() if token else at
            wants_value = kind == "sign" and word != ")"
        if at < len(text) or wants_value or "(" in waiting:
            place = f"at {text[at:].strip()[:20]!r}" if at < len(text) else "at its end"
            raise InputError(
                f"cannot read {text!r} {place}; use headings, numbers, + - * / and brackets, and "
                "put a heading that holds other signs in [square brackets]"
            )
        self._apply(waiting, 1)

    def _apply(self, waiting: list[str], rank: int) -> None:
        while waiting and _RANK[waiting[-1]] >= rank:
            self._steps.append(("operation", waiting.pop()))

    @property
    def names(self) -> list[str]:
        """The headings that it mentions."""
        return [step for kind, step in self._steps if kind == "name"]

    @property
    def constants(self) -> list[float]:
        """The numbers that it mentions."""
        return [step for kind, step in self._steps if kind == "number"]

    @property
    def is_sum(self) -> bool:
        """Whether it only adds and subtracts columns, which must then be in one unit."""
        scaled = any(kind == "operation" and step in "*/" for kind, step in self._steps)
        return not (scaled or self.constants)

    def value(self, column: Callable[[str], Floats], rows: int) -> Floats:
        """Return its value in each row. A division by zero gives a value that is not finite."""
        stack: list[Any] = []
        with np.errstate(all="ignore"):
            for kind, step in self._steps:
                if kind != "operation":
                    stack.append(column(step) if kind == "name" else np.float64(step))
                elif step == _NEGATE:
                    stack.append(-stack.pop())
                else:
                    stack[-2:] = [_OPERATIONS[step](*stack[-2:])]
        return np.full(rows, stack[0] + 0.0, float)
