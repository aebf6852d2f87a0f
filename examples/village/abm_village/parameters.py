"""The parameters."""

from dataclasses import dataclass

from abm.extending import Parameters, parameter


@dataclass(frozen=True)
class VillageParameters(Parameters):
    """A period is a year."""

    saving_rate: float = parameter(0.8, "Share of its cash that a farmer keeps", "chosen", 0.1, 1)
    leverage: float = parameter(2.0, "Loan asked per unit of savings", "chosen", 0.1, 10)
    crop_yield: float = parameter(1.12, "Harvest per unit planted", "chosen", 1, 2)
    failure_chance: float = parameter(0.02, "Chance of no harvest", "chosen", 0.001, 0.5)
    drought_chance: float = parameter(0.05, "The same in a drought", "chosen", 0.001, 0.9)
    deposit_rate: float = parameter(0.02, "What savers in town are paid", "chosen", 0, 0.2)
    margin: float = parameter(0.01, "The bank's expected margin on a loan", "chosen", 0, 0.2)
    capital_requirement: float = parameter(
        0.1, "Least equity per unit of loans", "chosen", 0.01, 1, instrument=True
    )
