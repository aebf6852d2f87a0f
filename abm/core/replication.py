"""Judge computed values against a paper's claims, by one rule for all of them.

A claim is a table in a TOML file, with `where`, `quantity`, `printed` and perhaps a `reason`.

- A printed number comes with a `tolerance`. With `change = true`, a miss in the right
  direction is `sign`, if it is past the floor below or its own `least_move`.
- `printed = true` is a statement that holds or does not.
- The words up, down, unchanged, up markedly and down markedly are read with the floors below,
  in percent or, with `basis_points = true`, in basis points.
- Other words come with `above`, `below` or both. A miss that passes `sign_above` is `sign`.
- `target = true` marks what a calibration or a closure builds in, and `checked = false` what
  cannot be computed.

Claims of direction are counted apart from claims of size. A statement, the words up and down, and
a single bound of 0 give a direction. A number, and any other words or bounds, give a size.
`kind = "direction"` or `"size"` overrules that, as for a ratio that need only pass 1.
"""

import math
import tomllib
from collections.abc import Mapping
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import numpy as np

from abm.core.findings import Finding, Kind, Status

_MOVE, _UNCHANGED, _MARKED = 0.02, 0.1, 1.0
_MOVE_BASIS_POINTS, _UNCHANGED_BASIS_POINTS = 0.1, 1.0


def judge_claims(
    file: Path, values: Mapping[str, Any], amended: Mapping[str, Mapping[str, Any]] | None = None
) -> list[Finding]:
    """Return a finding for each claim in `file`. A value of None cannot bear a claim out.

    For another reading of the paper, `amended` gives other keys, such as `reason`, to the claims
    whose ids match a pattern.
    """
    findings = []
    for key, claim in tomllib.loads(file.read_text("utf-8")).items():
        for pattern, amendment in (amended or {}).items():
            if fnmatchcase(key, pattern):
                claim |= amendment
        value = None
        criterion = ""
        status: Status = "unchecked"
        if claim.get("checked", True):
            value = np.asarray(values[key]).item()  # as JSON can hold it
            criterion, status = judge(claim, value)
        where, quantity, printed = (claim[name] for name in ("where", "quantity", "printed"))
        reason = claim.get("reason", "")
        findings.append(
            Finding(key, where, quantity, printed, value, criterion, status, reason, kind_of(claim))
        )
    return findings


def kind_of(claim: Mapping[str, Any]) -> Kind:
    """Return whether a claim is of a direction or of a size."""
    bounds = [claim[name] for name in ("above", "below") if name in claim]
    is_direction = claim["printed"] is True or claim["printed"] in ("up", "down") or bounds == [0]
    usual: Kind = "direction" if is_direction else "size"
    kind: Kind = claim.get("kind", usual)
    return kind


def judge(claim: Mapping[str, Any], value: float | None) -> tuple[str, Status]:
    """Return the range that a claim allows, in words, and how a value stands to it."""
    in_basis_points = claim.get("basis_points", False)
    move = _MOVE_BASIS_POINTS if in_basis_points else _MOVE
    flat = _UNCHANGED_BASIS_POINTS if in_basis_points else _UNCHANGED
    printed, direction, move = claim["printed"], 0.0, claim.get("least_move", move)
    if printed is True:
        return "holds", "reproduced" if value else "not"
    if not isinstance(printed, str):
        low, high = printed - claim["tolerance"], printed + claim["tolerance"]
        direction = math.copysign(1.0, printed) if claim.get("change") else 0.0
    elif "above" in claim or "below" in claim:
        low, high = claim.get("above", -math.inf), claim.get("below", math.inf)
    else:
        low, high, direction = {
            "up": (move, math.inf, 1.0),
            "down": (-math.inf, -move, -1.0),
            "unchanged": (-flat, flat, 0.0),
            "up markedly": (_MARKED, math.inf, 1.0),
            "down markedly": (-math.inf, -_MARKED, -1.0),
        }[printed]
    criterion = f"{low:.6g} to {high:.6g}"
    if math.isinf(low) or math.isinf(high):
        criterion = f"at most {high:g}" if math.isinf(low) else f"at least {low:g}"
    if value is not None and low <= value <= high:
        return criterion, "target" if claim.get("target") else "reproduced"
    if value is not None and value > claim.get("sign_above", math.inf):
        return criterion, "sign"
    return criterion, "sign" if value is not None and direction * value >= move else "not"
