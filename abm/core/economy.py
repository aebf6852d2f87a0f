"""The base of every economy: whole periods, the tape, histories, surprises and forks."""

import math
import warnings
from collections.abc import Mapping
from typing import Any, ClassVar, Self

import pandas as pd

from abm.core.behaviour import BankBehaviour
from abm.core.declaration import Declaration
from abm.core.institution import Institution
from abm.core.ledger import BY_HAND, Ledger
from abm.core.loading import BENCHMARK, plan_for
from abm.core.period_lock import PeriodLock
from abm.core.plugins import (
    Behaviours,
    BehaviourSpec,
    NamedBehaviour,
    copied,
    find_behaviour,
    not_named,
)
from abm.core.population import EVENTS, Columns, Population
from abm.core.replay import Replay
from abm.core.roster import LazyModel
from abm.core.scenario import whole_number
from abm.core.shocks import MOST_PERIODS, ShockSpec
from abm.core.state import State
from abm.core.tape import Conduct, Records, Regime, Write
from abm.errors import OutOfRangeWarning, RunError
from abm.kernels.draws import one_uniform

_SHOCK_STREAM = 0


class Economy(LazyModel):
    """A Mesa model of one economy. Make one with `abm.load`.

    A subclass gives its `declaration`, builds its agents and markets in `assemble`, and writes
    one period's timeline as `step`, which ends by calling `publish`.
    """

    declaration: ClassVar[Declaration]

    def __init__(self, experiment: str = BENCHMARK, **kwargs: Any) -> None:
        """Start one of this economy's own scenarios; the keywords are those of `abm.load`.

        This is the form in which Mesa's own tools make a model, as on Reset in `SolaraViz`.
        """
        if not isinstance(kwargs.get("scenario"), str):
            kwargs.pop("scenario", None)  # Mesa 3.5 passes its own, which means nothing here
        plan = plan_for(f"{self.declaration.name}:{experiment}", **kwargs)
        self._take_up(plan.opening_state(), plan.behaviours)

    @classmethod
    def from_state(cls, state: State, behaviours: Behaviours) -> Self:
        """Return the economy that goes on from a state."""
        economy: Self = cls.__new__(cls)
        economy._take_up(state, behaviours)
        return economy

    def _take_up(self, state: State, behaviours: Behaviours) -> None:
        self._state, self._behaviours = state, behaviours
        self.between_periods = PeriodLock()
        self._published: tuple[Mapping[str, Any], Mapping[str, float]] | None = None
        self._strayed = ""
        self._replay: Replay | None = None
        self.ledger = Ledger(state.balances)
        self.__dict__["step"] = self._whole_period  # Mesa wraps whatever it finds under this name
        super().__init__(Population(self.declaration.population, state.columns), self.seed)
        self.assemble()
        self._rewind()

    # What users read

    @property
    def period(self) -> int:
        """The number of whole periods so far, which is also the number of the next."""
        return len(self._state.aggregates)

    @property
    def seed(self) -> int:
        """The seed of every draw."""
        return self._state.scenario.seed

    @property
    def equilibrium(self) -> Any:
        """The solved rules now in force."""
        return self._state.tape.regimes[-1].equilibrium

    @property
    def parameters(self) -> Any:
        """The parameters now in force."""
        return self.equilibrium.parameters

    @property
    def behaviour(self) -> BankBehaviour:
        """The bank behaviour now in force."""
        if self._behaviours.in_force is None:
            raise not_named(self._state.tape.conduct[-1].name)
        return self._behaviours.in_force

    @property
    def banks(self) -> list[Any]:
        """The banks, without building the population."""
        return [each for each in self.institutions if each.is_bank]

    @property
    def shocks(self) -> list[str]:
        """The aggregate shock of each period so far."""
        return list(self._state.tape.shocks)

    @property
    def aggregates(self) -> pd.DataFrame:
        """A row for each period so far. Stocks and flows are means per member."""
        table = self._state.aggregates
        return (table if table.names else Records(tuple(self.declaration.series))).frame()

    def history(self, unique_id: int) -> pd.DataFrame:
        """Return an agent's attributes at the end of each period so far, and what happened."""
        with self.between_periods("ask for a history"):
            agent = self.agent(unique_id)
            if isinstance(agent, Institution):
                return self._state.records[agent.account].frame()
            if self._replay is None or self._replay.row != agent.row:
                self._replay = Replay(self, self.population, agent.row)
            return self._replay.history(self._state.tape, self.seed)

    # What users do

    def run(self, periods: int) -> None:
        """Take that many steps."""
        for _ in range(whole_number("periods", periods, 0, MOST_PERIODS - self.period)):
            self.step()

    def choose_shock(self, shock: str | None) -> None:
        """Fix the next period's aggregate shock by hand. None leaves it to the history again."""
        with self.between_periods("choose a shock"):
            self._state.chosen_shock = (
                None if shock is None else self.declaration.shocks.shock(shock)
            )

    def change(
        self,
        *,
        behaviour: BehaviourSpec | None = None,
        shocks: ShockSpec | None = None,
        **parameters: Any,
    ) -> None:
        """Change parameters, the behaviour or the coming shocks, as a surprise to everyone.

        The new rules are solved first. If anything fails, nothing has changed.
        """
        with self.between_periods("change the economy"):
            state = self._state
            coming = state.shocks
            if shocks is not None:
                coming = self.declaration.shocks.history(shocks, start=self.period)
            self._surprise(parameters, None if behaviour is None else find_behaviour(behaviour))
            state.shocks = coming

    def fork(self, **changes: Any) -> Self:
        """Return an economy with the same past and the same luck, after `change(**changes)`."""
        with self.between_periods("fork the economy"):
            kept = None if changes.get("behaviour") else self._behaviours.in_force
            behaviours = Behaviours(copied(kept), self._behaviours.waiting)
            other = self.from_state(self.current_state().copy(), behaviours)
            other.change(**changes)
            return other

    # What a subclass gives

    def assemble(self) -> None:
        """Build the institutions and the markets."""
        raise NotImplementedError

    @staticmethod
    def draw_members(first_row: int, columns: Columns, seed: int, rules: Any) -> None:
        """Fill `columns` with draws from the solved distribution."""
        raise NotImplementedError

    @staticmethod
    def advance_members(
        first_row: int, opening: Columns, closing: Columns, terms: Any, rules: Any
    ) -> Any:
        """The member function: fill `closing`, given one period's entry on the tape."""
        raise NotImplementedError

    def shock_after(self, last: str, draw: float) -> str:
        """Return the shock that the economy's own process gives for a uniform draw."""
        raise NotImplementedError

    # What a subclass, or a tool, uses

    def publish(self, terms: Mapping[str, Any], aggregates: Mapping[str, float]) -> None:
        """End a period with its entry for the tape and its aggregates."""
        for name, value in aggregates.items():
            if not math.isfinite(value):
                raise RunError(
                    f"{name} is {value} in period {self.period}; the economy has been driven "
                    "too far from its solved rules"
                )
        self._published = terms, {name: aggregates[name] for name in self.declaration.series}

    def leave_range(self, reason: str) -> None:
        """Note that this period lies outside the range on which the rules were solved."""
        self._strayed = reason

    def current_state(self) -> State:
        """Return the state itself, with the behaviour's own attributes noted on the tape."""
        conduct = self._state.tape.conduct
        if self._behaviours.in_force is not None:
            conduct[-1] = conduct[-1]._replace(state=dict(vars(self._behaviours.in_force)))
        return self._state

    @property
    def can_step(self) -> bool:
        """False for a stored run whose behaviour has not been named again."""
        return self._behaviours.in_force is not None

    def recent_aggregates(self, periods: int) -> pd.DataFrame:
        """Return the last rows of `aggregates`, at a cost that does not grow with the run."""
        return self._state.aggregates.frame(since=max(self.period - periods, 0))

    @property
    def last_terms(self) -> dict[str, Any]:
        """The last period's entry on the tape; empty before the first."""
        return self._state.tape.terms.row(-1)

    @property
    def last_aggregates(self) -> dict[str, float]:
        """The last period's aggregates; empty before the first."""
        return self._state.aggregates.row(-1)

    @property
    def last_rules(self) -> Any:
        """The rules in force in the last period, or before the first, those that will be."""
        return self._state.tape.rules_at(max(self.period - 1, 0))

    def _surprise(self, parameters: Mapping[str, Any], named: NamedBehaviour | None) -> None:
        tape, wanted = self.current_state().tape, self.parameters.changed(parameters)
        if wanted != self.parameters:
            tape.regimes.append(Regime(self.period, self.declaration.solve(wanted)))
        if named:
            self._behaviours = self._behaviours._replace(in_force=named.behaviour)
            tape.conduct.append(Conduct(self.period, named.name, named.source, {}))

    def _write(self, row: int, name: str, value: object) -> None:
        with self.between_periods("change an agent"):
            population, state = self.population, self._state
            stored = population.declared[name].stored(value)
            if name == population.kind.wealth:
                ledger = Ledger(state.balances)
                ledger.pay(BY_HAND, population.kind.account, stored - population.read(name, row))
                state.balances = ledger.balances
            population.columns[name][row] = stored
            state.tape.writes.append(Write(self.period, row, name, stored))
            self._registers_stale = True

    def _whole_period(self) -> None:
        """Run the timeline. A period that fails leaves the economy at the last whole one."""
        with self.between_periods.stepping():
            try:
                self._begin()
                type(self).step(self)
                self._commit()
            except BaseException:
                self._rewind()
                raise
        if self._strayed and len(self._state.out_of_range) == 1:
            try:
                message = f"in period {self.period - 1} {self._strayed}; the run goes on"
                warnings.warn(message, OutOfRangeWarning, stacklevel=3)
            except OutOfRangeWarning:  # the user has turned warnings into errors
                self._set_clock(self.period)
                raise

    def _begin(self) -> None:
        state, kinds = self._state, self.declaration.shocks
        while state.changes_due and (due := state.changes_due[0]).period <= self.period:
            self._surprise(due.parameters, self._behaviours.fresh(due.behaviour))
            state.changes_due = state.changes_due[1:]
        if not self.can_step:
            raise not_named(state.tape.conduct[-1].name)
        self.shock = state.chosen_shock or state.shocks.given(self.period) or kinds.names[0]
        if state.shocks.random and not state.chosen_shock:
            last = state.tape.shocks[-1] if self.period else kinds.names[0]
            draw = one_uniform(self.seed, self.period, _SHOCK_STREAM, 0)
            self.shock = self.shock_after(last, draw)
        self.ledger, self._published, self._strayed = Ledger(state.balances), None, ""
        for institution in self.institutions:
            institution.values[EVENTS] = ""

    def _commit(self) -> None:
        state = self._state
        assert self._published is not None, "step must end by calling publish"
        terms, aggregates = self._published
        if self._strayed:
            state.out_of_range[self.period] = self._strayed
        self.population.turn()
        state.balances, state.chosen_shock = self.ledger.balances, None
        state.largest_ledger_error = max(state.largest_ledger_error, self.ledger.largest_error)
        for institution in self.institutions:
            state.records[institution.account].append(institution.values)
        state.tape.shocks.append(self.shock)
        state.tape.terms.append(terms)
        state.aggregates.append(aggregates)
        self._registers_stale = True

    def _rewind(self) -> None:
        records = self._state.records
        for institution in self.institutions:
            names = (*institution.quantities(), EVENTS)
            institution.restore(records.setdefault(institution.account, Records(names)).row(-1))
        self.ledger = Ledger(self._state.balances)
        self._set_clock(self.period)
