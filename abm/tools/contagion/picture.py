"""The worst hit banks, round by round: what the report draws and the page steps through."""

import json
from dataclasses import asdict, dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from abm.core.display import Chart, Curve
from abm.errors import InputError, one_line
from abm.files.text_files import read_text
from abm.kernels.arrays import Integers
from abm.kernels.networks.cascades import STANDING, Round
from abm.tools.contagion.accounts import FIRE_SALES, NOBODY, Cascade, Causes

PICTURE = "cascade.json"
FAILED, LOSS, CLAIM = "#1c2430", "#D55E00", "#9aa3ae"
SHADES = ("#ffffff", "#fde3a7", "#f5a742", "#D55E00")  # from no equity lost to all of it

_MOST_BANKS, _MOST_LINKS, _MOST_FRAMES, _LONGEST_LABEL = 40, 150, 200, 18


class Bank(NamedTuple):
    """`size` is its assets over the largest's. `failed_in` is `STANDING` if it never fails.

    `passed_on_by` is a borrower's name, or fire sales, or empty.
    """

    name: str
    size: float
    equity: float
    failed_in: int
    passed_on_by: str

    @property
    def label(self) -> str:
        """Its name, cut to fit beside its dot."""
        fits = len(self.name) <= _LONGEST_LABEL
        return self.name if fits else self.name[: _LONGEST_LABEL - 1] + "\N{HORIZONTAL ELLIPSIS}"


class Frame(NamedTuple):
    """A round: the whole system's totals, and then the banks that are drawn."""

    number: int
    failures: int
    direct: float
    contagion: float
    fire_sale: float
    price: float
    equity: list[float]
    unpaid: list[float]


@dataclass(frozen=True)
class Picture:
    """A link is a lender's place among `banks`, a borrower's, and its amount over the largest."""

    title: str
    notes: list[str]
    caption: str
    count: int
    banks: list[Bank]
    links: list[tuple[int, int, float]]
    frames: list[Frame]

    def has_failed(self, bank: Bank, frame: Frame) -> bool:
        """Say whether a bank has failed by a round."""
        return STANDING < bank.failed_in <= frame.number

    def colours(self, frame: Frame) -> list[str]:
        """Shade each bank by the share of its equity that it has lost."""
        stops, channels = np.linspace(0, 1, len(SHADES)), [bytes.fromhex(c[1:]) for c in SHADES]
        colours = []
        for bank, equity in zip(self.banks, frame.equity, strict=True):
            lost = 1.0 - equity / bank.equity if bank.equity > 0.0 else 0.0
            mixed = (round(np.interp(lost, stops, each)) for each in zip(*channels, strict=True))
            colours.append(FAILED if self.has_failed(bank, frame) else "#" + bytes(mixed).hex())
        return colours

    def charts(self, frames: int) -> list[Chart]:
        """Draw the failures and the losses of the first rounds."""
        rounds, failures, *losses = np.array([f[:5] for f in self.frames[:frames]], float).T
        labels = ("Direct", "Contagion", "Fire sale")
        thousands = int(np.log10(max(*self.frames[-1][2:5], 10.0) / 10.0) // 3)
        unit = f"amount / {1000**thousands:,}" if thousands else "amount"
        scaled = (each / 1000.0**thousands for each in losses)
        curves = tuple(Curve(label, rounds, y) for label, y in zip(labels, scaled, strict=True))
        failed = (Curve("Failed", rounds, failures),)
        return [
            Chart("Failures so far", "Round", "banks", failed, over_time=True),
            Chart("Losses so far", "Round", unit, curves, over_time=True),
        ]

    def as_json(self) -> str:
        """Return what `read_picture` reads."""
        return json.dumps(asdict(self), allow_nan=False)


def picture_of(cascade: Cascade, names: list[str], title: str, notes: list[str]) -> Picture:
    """Choose the banks and links to draw, and follow them through the rounds."""
    system, end, claims = cascade.system, cascade.end, cascade.system.claims
    assets, equity = system.external_assets + claims.lent, system.equity
    fell = np.where(cascade.failed, end.failed_in, np.inf)
    kept = np.divide(end.equity, np.abs(equity), out=np.ones(equity.size), where=equity != 0.0)
    drawn = np.lexsort((-assets, kept, fell))[:_MOST_BANKS]
    sizes = assets / (assets[drawn].max() or 1.0)
    banks = [
        Bank(
            names[b],
            sizes[b],
            equity[b],
            int(end.failed_in[b]),
            _cause(cascade.causes, b, names),
        )
        for b in drawn
    ]
    place = np.full(assets.size, -1)
    place[drawn] = np.arange(drawn.size)
    lender, borrower = place[claims.lender], place[claims.borrower]
    among = np.flatnonzero((lender >= 0) & (borrower >= 0))
    shown = among[np.lexsort((-claims.amount[among], -cascade.claim_losses[among]))][:_MOST_LINKS]
    shares = claims.amount[shown] / claims.amount[shown].max(initial=1e-300)
    links = list(
        zip(lender[shown].tolist(), borrower[shown].tolist(), shares.tolist(), strict=True)
    )
    frames = [_frame(each, drawn) for each in islice(cascade.rounds(), _MOST_FRAMES)]
    caption = "Size shows assets. Arrows run from borrower to lender, as losses do."
    if end.number > frames[-1].number:
        caption += f" Rounds {frames[-1].number + 1:,} to {end.number:,} are shown as one."
        frames.append(_frame(end, drawn))
    if drawn.size < assets.size or shown.size < among.size:
        caption += (
            f" Drawn: the {drawn.size} worst hit of {assets.size:,} banks, and {shown.size} of "
            f"{claims.amount.size:,} exposures."
        )
    return Picture(title, notes, caption, assets.size, banks, links, frames)


def _cause(causes: Causes, bank: int, names: list[str]) -> str:
    if causes.fire_sales[bank]:
        return FIRE_SALES
    borrower = int(causes.borrower[bank])
    return "" if borrower == NOBODY else names[borrower]


def _frame(state: Round, drawn: Integers) -> Frame:
    failures = int((state.failed_in != STANDING).sum())
    losses = (float(each.sum()) for each in (state.direct, state.contagion, state.fire_sale))
    by_bank = state.equity[drawn].tolist(), state.unpaid[drawn].tolist()
    return Frame._make((state.number, failures, *losses, state.price, *by_bank))


def read_picture(folder: Path) -> Picture:
    """Read a stored stress test's picture, and check that it can be drawn."""
    text = read_text(folder / PICTURE, "stored stress test")
    try:
        stored = json.loads(text)
        banks = [
            Bank(str(name), max(float(size), 0.0), float(equity), int(fell), str(source))
            for name, size, equity, fell, source in stored["banks"]
        ]
        places = range(len(banks))
        links = [(places[u], places[v], float(share)) for u, v, share in stored["links"]]
        frames = [
            Frame._make(
                (
                    *map(int, f[:2]),
                    *map(float, f[2:6]),
                    *([float(s[b]) for b in places] for s in f[6:]),
                )
            )
            for f in stored["frames"]
        ]
        words = str(stored["title"]), list(map(str, stored["notes"])), str(stored["caption"])
        picture = Picture(*words, int(stored["count"]), banks, links, frames)
        picture.as_json()  # refuses what is not a number
        if not (banks and frames):
            raise ValueError("it is empty")
    except (ValueError, TypeError, LookupError, OverflowError, RecursionError) as error:
        raise InputError(
            f"{folder / PICTURE} is damaged ({one_line(error):.80}); run the stress test again"
        ) from None
    return picture
