"""The base of every economy: whole periods, the tape, histories, surprises and forks."""

import math
import warnings
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any, ClassVar, Self

import pandas as pd

from abm.core.additions.forking import copy_into_fork
from abm.core.additions.guests import agents_to_step, step_due_agents
from abm.core.additions.register import Additions
from abm.core.additions.stored import Held, check_agents_are_named, store_additions
from abm.core.additions.watch import Watch
from abm.core.behaviours.consultation import check_is_heard
from abm.core.behaviours.hooks import Behaviour
from abm.core.behaviours.loading import (
    Behaviours,
    BehaviourSpec,
    NamedBehaviour,
    find_behaviour,
    not_named,
)
from abm.core.behaviours.state import shipped_memory, stored_state
from abm.core.declaration import Declaration
from abm.core.graph import NoNetwork, as_graph
from abm.core.lazy_model import LazyModel
from abm.core.ledger import BY_HAND, BalanceSheet, Holdings, Ledger
from abm.core.memory import check_room
from abm.core.period_lock import PeriodLock
from abm.core.plan import BENCHMARK, plan_for
from abm.core.population import Columns, Population
from abm.core.replay import Replay
from abm.core.scenario import whole_number
from abm.core.shocks.files import MOST_PERIODS
from abm.core.shocks.histories import ShockSpec
from abm.core.state import State
from abm.core.tape import Conduct, Links, Records, Regime, Write
from abm.errors import InputError, OutOfRangeWarning, RunError
from abm.interrupts import uninterrupted

_PERIODS_PER_YEAR = {"year": 1, "quarter": 4}


class Economy(LazyModel):
    """A Mesa model of one economy. Make one with `abm.load`.

    A subclass gives its `declaration`, builds its agents and markets in `assemble`, and writes
    one period's timeline as `step`, which ends by calling `publish`.
    """

    declaration: ClassVar[Declaration]
    in_hook: bool
    warns = True  # a batch of runs counts the periods out of range instead

    def __init__(self, experiment: str = BENCHMARK, **kwargs: Any) -> None:
        """Start one of this economy's own scenarios; the keywords are those of `abm.load`.

        This is the form in which Mesa's own tools make a model, as on Reset in `SolaraViz`.
        """
        if not isinstance(kwargs.get("scenario"), str):
            kwargs.pop("scenario", None)  # Mesa 3.5 passes its own, which means nothing here
        if (rng := kwargs.pop("rng", None)) is not None:  # Mesa's name for the seed
            kwargs.setdefault("seed", rng)
        plan = plan_for(f"{self.declaration.name}:{experiment}", **kwargs)
        self._take_up(plan.opening_state(), plan.behaviours)

    @classmethod
    def from_state(cls, state: State, behaviours: Behaviours) -> Self:
        """Return the economy that goes on from a state."""
        economy: Self = cls.__new__(cls)
        economy._take_up(state, behaviours)
        return economy

    def _take_up(self, state: State, behaviours: Behaviours) -> None:
        self.__dict__.update(additions=Additions(self), in_hook=False)
        self._watch = Watch(self)
        self._state, self._behaviours = state, behaviours
        self.between_periods = PeriodLock()
        self._published: tuple[Mapping[str, Any], Mapping[str, float], Links | None] | None = None
        self._strayed = ""
        self._shock = self.declaration.shocks.calm
        self._replay: Replay | None = None
        self._heard: Behaviour | None = None
        self.__dict__["step"] = self._whole_period  # Mesa wraps whatever it finds under this name
        super().__init__(Population(self.declaration.population, state.columns), self.seed)
        with self.additions.assembling():
            self.assemble(state.tape.regimes[0].equilibrium)
        if self.declaration.network_panels:
            self._opening_links = self.links()
        if not state.balances:
            self._open_ledger()
            self.open_books()
            state.balances = self.ledger.balances
        self._rewind()
        self._collect_with_mesa(tuple(self.declaration.series), state.aggregates)
        self.additions.hand_over()

    def __setattr__(self, name: str, value: object) -> None:
        if name in self.declaration.parameters.__dataclass_fields__ and isinstance(
            value, Real | str
        ):
            raise AttributeError(f"{name} is a parameter; use economy.change({name}={value!r})")
        if "additions" in vars(self):
            self.additions.note_write(self, name)
        super().__setattr__(name, value)

    # What users read

    @property
    def period(self) -> int:
        """The number of whole periods so far, which is also the number of the next."""
        return len(self._state.aggregates)

    @property
    def periods_per_year(self) -> int:
        """What turns a rate per period into a yearly one."""
        return _PERIODS_PER_YEAR[self.declaration.period]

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
    def behaviour(self) -> Behaviour:
        """The behaviour now in force."""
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

    @property
    def network(self) -> Any:
        """The running loans between banks: a `networkx.DiGraph` from lender to borrower."""
        return self.network_at(None)

    def network_at(self, period: int | None) -> Any:
        """Return the network as an earlier period left it."""
        if not self.declaration.network_panels:
            raise NoNetwork(f"the economy {self.declaration.name} has no interbank network")
        links = self._state.links
        if period is None:  # read from the record, so that a hook may ask too
            running = links[-1] if links else self._opening_links
            return as_graph(self.groups, [each.columns for each in self.groups], running)
        period = whole_number("period", period, 0, self.period - 1)
        then = [self._state.records[each.account].row(period) for each in self.groups]
        return as_graph(self.groups, then, links[period])

    def history(self, unique_id: int) -> pd.DataFrame:
        """Return an agent's attributes at the end of each period so far, and what happened."""
        with self.between_periods("ask for a history"):
            agent = self.agent(unique_id)
            if unique_id in self.guests:
                raise InputError(
                    f"agent {unique_id} is your own, and no history is kept of it; have its step "
                    "note what you need"
                )
            if not agent.is_member:
                return agent.table.history(self._state.records[agent.table.account], agent.row)
            if self._replay is None or self._replay.row != agent.row:
                self._replay = Replay(self, self.population, agent.row)
            return self._replay.history(self._state.tape)

    # What users do

    def run(self, periods: int) -> None:
        """Take that many steps."""
        for _ in range(whole_number("periods", periods, 0, MOST_PERIODS - self.period)):
            self.step()
        self._watch.warn_if_shared()

    def run_model(self) -> None:
        """Step until a behaviour or an agent of your own sets `running` to False."""
        if self.running and not self._watch.users():
            raise InputError("this economy would never stop; use economy.run(periods)")
        super().run_model()

    def choose_shock(self, shock: object) -> None:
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
                coming = self.declaration.shocks.history(
                    shocks, self.period, self.declaration.period
                )
            self._surprise(parameters, None if behaviour is None else find_behaviour(behaviour))
            state.shocks, state.steered = coming, state.steered or shocks is not None

    def fork(self, **changes: Any) -> Self:
        """Return an economy with the same past and the same luck, after `change(**changes)`."""
        with self.between_periods("fork the economy"):
            check_room(self.population.size * self.population.kind.bytes_each, "fork the economy")
            kept = None if changes.get("behaviour") else self._behaviours.in_force
            if kept is None:
                self._note_behaviour()
            other = self.from_state(self._state.copy(), Behaviours(None, self._behaviours.waiting))
            own = copy_into_fork(self, other, kept)
            other._behaviours = other._behaviours._replace(in_force=own)
            other._watch.follow(self._watch, same_behaviour=kept is not None)
            other.change(**changes)
            return other

    # What a subclass gives

    def assemble(self, rules: Any) -> None:
        """Build the groups of institutions, as they open under `rules`, and the markets."""
        raise NotImplementedError

    def open_books(self) -> None:
        """Enter the agents' opening balance sheets in the ledger."""
        raise NotImplementedError

    @staticmethod
    def opening_terms(members: int, seed: int, rules: Any) -> dict[str, Any]:
        """Return what one member's opening draw needs to know of all the others."""
        return {"seed": seed}

    @staticmethod
    def draw_members(first_row: int, columns: Columns, terms: Any, rules: Any) -> None:
        """Fill `columns` with draws from the solved distribution."""
        raise NotImplementedError

    @staticmethod
    def advance_members(
        first_row: int, opening: Columns, closing: Columns, terms: Any, rules: Any
    ) -> Any:
        """The member function: fill `closing`, given one period's entry on the tape."""
        raise NotImplementedError

    def links(self) -> Links:
        """Return the running loans between banks, where there are any."""
        raise NotImplementedError

    def random_shock(self, last: str) -> str:
        """Draw this period's shock from the economy's own process."""
        raise NotImplementedError

    # What a subclass, or a tool, uses

    def publish(
        self, terms: Mapping[str, Any], aggregates: Mapping[str, float], links: Links | None = None
    ) -> None:
        """End a period with its entry for the tape, its aggregates and any interbank loans."""
        for name, value in aggregates.items():
            if not math.isfinite(value):
                raise RunError(
                    f"{name} is {value} in period {self.period}; the economy has been driven "
                    "too far from its solved rules"
                )
        self._published = terms, {name: aggregates[name] for name in self.declaration.series}, links

    def summed_sheets(self, member_sums: Holdings) -> dict[str, BalanceSheet]:
        """Return the sheets as the ledger keeps them, the population's from its column sums."""
        kind = self.population.kind
        sheets = {}
        for group in self.groups:
            sheet = group.balance_sheet()
            sheets[group.account] = sheet if group.count > 1 else sheet.summed()
        return sheets | {kind.account: kind.balance_sheet(member_sums)}

    def close_accounts(self, member_sums: Holdings) -> None:
        """Audit the ledger against everyone's balance sheet, and carry those forward."""
        self.ledger.close(self.summed_sheets(member_sums), f"at the end of period {self.period}")

    def coming_shock(self) -> str:
        """Return the shock that the next period will have, as things stand."""
        self.keep_from_hooks("the coming shock")
        state, calm = self._state, self.declaration.shocks.calm
        if state.shocks.random and not state.chosen_shock:
            return self.random_shock(state.tape.shocks[-1] if self.period else calm)
        return state.chosen_shock or state.shocks.given(self.period) or calm

    def reveal_shock(self) -> None:
        """Let everyone see a shock that was hidden as the period opened."""
        self.shock = self._shock

    def keep_from_hooks(self, secret: str) -> None:
        """Refuse a behaviour that asks for something that no agent can know."""
        if self.in_hook and self.between_periods.is_stepping_here():
            raise RunError(f"no agent can know {secret}")

    def check_range(self, doubts: Iterable[str]) -> None:
        """Note the first reason, if any, why this period lies outside the solved range."""
        self._strayed = next(iter(doubts), "")

    def current_state(self) -> State:
        """Return the state itself."""
        self.keep_from_hooks("the shocks and changes ahead")
        return self._state

    def whole_state(self) -> State:
        """Return the state itself, with what users' code has added and keeps noted in it."""
        state = self.current_state()
        if self.can_step:
            state.additions, stored = store_additions(self, self.behaviour)
            state.tape.conduct[-1] = state.tape.conduct[-1]._replace(state=stored)
            state.code = self._watch.record()
        return state

    def _note_behaviour(self) -> None:
        """Note the behaviour's attributes on the tape, in case another takes its place."""
        conduct = self._state.tape.conduct
        if self.can_step:
            conduct[-1] = conduct[-1]._replace(state=stored_state(vars(self.behaviour), Held(self)))

    @property
    def can_step(self) -> bool:
        """False for a stored run whose behaviour has not been named again."""
        return self._behaviours.in_force is not None

    def recent_aggregates(self, periods: int) -> pd.DataFrame:
        """Return the last rows of `aggregates`, at a cost that does not grow with the run."""
        return self._state.aggregates.frame(since=max(self.period - periods, 0))

    def recent_values(self, name: str, periods: int) -> list[float]:
        """Return one aggregate's last values, without the cost of a DataFrame."""
        at = tuple(self.declaration.series).index(name)
        return [row[at] for row in self._state.aggregates.rows[-periods:]]

    @property
    def last_terms(self) -> dict[str, Any]:
        """The last period's entry on the tape; empty before the first."""
        return self._state.tape.terms.row(-1)

    @property
    def last_aggregates(self) -> dict[str, float]:
        """The last period's aggregates; empty before the first."""
        return self._state.aggregates.row(-1)

    @property
    def standing(self) -> dict[str, float]:
        """The last period's aggregates, or before the first, the steady state that it opened in."""
        return self.last_aggregates or self._state.tape.regimes[0].equilibrium.steady_state

    @property
    def last_rules(self) -> Any:
        """The rules in force in the last period, or before the first, those that will be."""
        return self._state.tape.rules_at(max(self.period - 1, 0))

    def _surprise(self, parameters: Mapping[str, Any], named: NamedBehaviour | None) -> None:
        tape, wanted = self._state.tape, self.parameters.changed_in_mid_run(parameters)
        if wanted != self.parameters:
            tape.regimes.append(Regime(self.period, self.declaration.solve(wanted)))
        if named:
            self._note_behaviour()
            self._watch.take_up(named.behaviour)
            self._behaviours = self._behaviours._replace(in_force=named.behaviour)
            tape.conduct.append(Conduct(self.period, named.name, named.source, {}))

    def write_member(self, row: int, name: str, value: object) -> None:
        """Set a member's attribute for a user: in its column, on the tape and in the ledger."""
        with self.between_periods("change an agent"):
            population, state, kind = self.population, self._state, self.population.kind
            stored = population.attributes[name].stored(value)
            if name == kind.wealth:
                gift = stored - population.read(name, row)
                self._open_ledger()
                self.ledger.issue(kind.wealth_item, BY_HAND, kind.account, gift, price=0.0)
                state.balances = self.ledger.balances
            population.columns[name][row] = stored
            state.tape.writes.append(Write(self.period, row, name, stored))
            self._registers_stale = True

    def _whole_period(self) -> None:
        """Run the timeline, and then step users' agents."""
        with self.between_periods("step"), self._watch.running():
            if self.stepping_agent is not None:
                raise RunError("an agent's step cannot step its own economy")
            check_agents_are_named(self)
            self.additions.warn_of_losses()
            step_due_agents(self)  # any that an error cut off after the last period
            self._run_timeline()
            step_due_agents(self)
        if self.warns and self._strayed and len(self._state.out_of_range) == 1:
            message = f"in period {self.period - 1} {self._strayed}; the run goes on"
            warnings.warn(message, OutOfRangeWarning, stacklevel=4)

    def _run_timeline(self) -> None:
        """Live one period. One that fails leaves the economy as it was at the last whole one."""
        memory = None
        with self.between_periods.stepping(), self.additions.timeline():
            try:
                self._begin()
                memory = shipped_memory(self.behaviour)
                type(self).step(self)
                due = agents_to_step(self)
                with uninterrupted():
                    self._commit()
                    self.guests_due.extend(due)
                    memory = None
            except BaseException:
                with uninterrupted():
                    self._rewind()
                    if memory:
                        vars(self.behaviour).update(memory)
                raise

    def _begin(self) -> None:
        state = self._state
        while state.changes_due and (due := state.changes_due[0]).period <= self.period:
            self._surprise(due.parameters, self._behaviours.fresh(due.behaviour))
            state.changes_due = state.changes_due[1:]
        if not self.can_step:
            raise not_named(state.tape.conduct[-1].name)
        if self._heard is not self.behaviour:
            check_is_heard(self.behaviour, self.declaration.name, self.declaration.hooks)
            self._heard = self.behaviour
        self._shock = self.shock = self.coming_shock()
        if self.declaration.hidden_shock:
            self.shock = state.tape.shocks[-1] if self.period else self.declaration.shocks.calm
        self._published, self._strayed = None, ""
        self._open_ledger()
        for group in self.groups:
            group.events = {}

    def _commit(self) -> None:
        state = self._state
        assert self._published is not None, "step must end by calling publish"
        terms, aggregates, links = self._published
        if self._strayed:
            state.out_of_range[self.period] = self._strayed
        self.population.turn()
        state.steered |= state.chosen_shock is not None
        state.balances, state.chosen_shock = self.ledger.balances, None
        state.largest_ledger_error = max(state.largest_ledger_error, self.ledger.largest_error)
        for group in self.groups:
            state.records[group.account].append(group.row_of_records())
        if links:
            state.links.append(links)
        state.tape.shocks.append(self._shock)
        state.tape.append(terms)
        state.aggregates.append(aggregates)
        self._registers_stale = True
        self._collector.collect(self)

    def _rewind(self) -> None:
        for group in self.groups:
            group.restore(self._state.records.setdefault(group.account, Records()))
        self._open_ledger()
        self._set_clock(self.period)

    def _open_ledger(self) -> None:
        many = {group.account for group in self.groups if group.count > 1}
        self.ledger = Ledger(self._state.balances, many)
