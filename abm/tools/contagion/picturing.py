"""Make the picture of a cascade, or read a stored one."""

import json
from itertools import islice
from pathlib import Path

import numpy as np

from abm.errors import InputError, one_line
from abm.files.text_files import read_text
from abm.kernels.arrays import Integers
from abm.kernels.networks.books import CAUSES
from abm.kernels.networks.cascades import STANDING, Round
from abm.tools.contagion.accounts import FIRE_SALES, NOBODY, Cascade, Causes
from abm.tools.contagion.full_cascade import FullCascade
from abm.tools.contagion.picture import PICTURE, Bank, Frame, Picture

_MOST_BANKS = 40
_MOST_LINKS = 150
_MOST_FRAMES = 200


def picture_of(cascade: Cascade, names: list[str], title: str, notes: list[str]) -> Picture:
    """Choose the banks and links to draw, and follow them through the rounds."""
    system = cascade.system
    end = cascade.end
    claims = cascade.system.claims
    assets = system.external_assets + claims.lent
    equity = system.equity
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
    if isinstance(cascade, FullCascade):
        position = cascade.position
        banks = [
            bank._replace(cause=CAUSES[position.cause[b]], run_in=int(position.run_in[b]))
            for bank, b in zip(banks, drawn, strict=True)
        ]
    place = np.full(assets.size, -1)
    place[drawn] = np.arange(drawn.size)
    lender = place[claims.lender]
    borrower = place[claims.borrower]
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
    return Frame(
        number=state.number,
        failures=int((state.failed_in != STANDING).sum()),
        direct=float(state.direct.sum()),
        contagion=float(state.contagion.sum()),
        fire_sale=float(state.fire_sale.sum()),
        price=state.price,
        equity=state.equity[drawn].tolist(),
        unpaid=state.unpaid[drawn].tolist(),
        realised=float(np.sum(state.realised)),
        runs=0 if state.run_in is None else int((state.run_in != STANDING).sum()),
        prices=() if state.prices is None else tuple(state.prices.tolist()),
    )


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
            Frame(
                int(number),
                int(failures),
                float(direct),
                float(contagion),
                float(fire_sale),
                float(price),
                [float(equity[place]) for place in places],
                [float(unpaid[place]) for place in places],
            )
            for number, failures, direct, contagion, fire_sale, price, equity, unpaid in stored[
                "frames"
            ]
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
