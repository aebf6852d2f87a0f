"""The code that made the run beside it, which is checked against it. Never edit either."""

from dataclasses import replace

import mesa

import abm


class Auditor(mesa.Agent):
    def step(self):
        self.visits.append(self.model.period)


class Wary(abm.BankBehaviour):
    def __init__(self):
        self.draws = {}

    def lend(self, bank, offer):
        if not bank.model.period:
            bank.model.auditor = Auditor(bank.model)
            bank.model.auditor.visits = []
        bank.calls = getattr(bank, "calls", 0) + 1
        draws = self.draws.setdefault(bank, [])
        draws.append(bank.random.random() * bank.rng.random())
        return replace(offer, rate=offer.rate + 0.001 * draws[-1])
