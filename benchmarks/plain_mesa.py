"""The peer: a household model written as Mesa's tutorials would, one object to an agent.

Each period a household draws a job, is paid, and saves by an interpolated rule. It does less
than a credit-crunch household, which also applies for a loan, runs a project and ages.
"""

import mesa
import numpy as np

JOB_CHANCE, PAY, BENEFIT, INTEREST = 0.91, 0.45, 0.13, 0.015


class Saver(mesa.Agent):
    """A household that saves against losing its job."""

    def __init__(self, model: "Savers", wealth: float) -> None:
        super().__init__(model)
        self.wealth, self.consumption, self.employed = wealth, 0.0, True

    def step(self) -> None:
        """Earn, then split cash between saving and consumption."""
        self.employed = self.random.random() < JOB_CHANCE
        cash = (1 + INTEREST) * self.wealth + (PAY if self.employed else BENEFIT)
        self.wealth = float(np.interp(cash, self.model.cash, self.model.savings))
        self.consumption = cash - self.wealth


class Savers(mesa.Model):
    """Households that step in random order, with three means collected each period."""

    def __init__(self, count: int, cash: np.ndarray, savings: np.ndarray) -> None:
        super().__init__(rng=0)
        self.cash, self.savings = cash, savings
        Saver.create_agents(self, count, self.rng.uniform(0, 2, count).tolist())
        self.datacollector = mesa.DataCollector(
            {
                name: lambda model, name=name: model.agents.agg(name, np.mean)
                for name in ("wealth", "consumption", "employed")
            }
        )

    def step(self) -> None:
        """Live through one period."""
        self.agents.shuffle_do("step")
        self.datacollector.collect(self)
