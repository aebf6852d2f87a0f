"""The codes in households' columns, and the streams of their luck."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from abm.kernels.arrays import Floats

KINDS = ("enterprising", "impatient", "patient")  # in the order of their rows
KIND_SHARES = (0.15, 0.5, 0.35)
ENTERPRISING = 0

ROLES = ("unemployed", "employed", "entrepreneur")
UNEMPLOYED, EMPLOYED, ENTREPRENEUR = range(3)

EVENTS = (
    "repaid loan",
    "applied in vain",
    "started firm",
    "lost job",
    "found job",
    "defaulted",
    "born",
)
REPAID, APPLIED_IN_VAIN, STARTED, LOST_JOB, FOUND_JOB, DEFAULTED, BORN = (1 << n for n in range(7))

DEATH_CHANCE = 1.0 / 160.0

# Every draw belongs to a row, so that two regimes have the same luck.
DATE_STREAM, HEARING_STREAM, JOB_STREAM, PLANT_STREAM, DEATH_STREAM = range(1, 6)
SKILL_STREAM, WEALTH_STREAM, SIZE_STREAM, BANK_STREAM = range(6, 10)
SENSITIVITY_STREAM = 10
AFFINITY_STREAM = 11  # and the next

Codes = NDArray[np.uint8]


class Households(NamedTuple):
    """The columns. `plant`, `loan`, `loan_spread` and `bank` stay zero but for the enterprising."""

    kind: Codes
    role: Codes
    skill: Floats
    scar: NDArray[np.float32]
    net_worth: Floats
    consumption: Floats
    plant: Floats
    loan: Floats
    loan_spread: Floats
    bank: NDArray[np.int32]
    life: NDArray[np.uint16]
    events: Codes


class Luck(NamedTuple):
    """What fixes the draws of some consecutive rows."""

    seed: int
    period: int
    first_row: int
    households: int
    enterprising: int
