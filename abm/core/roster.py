"""A Mesa model whose members exist as Python objects only once somebody asks for them."""

from dataclasses import replace
from functools import partial
from numbers import Integral
from typing import Any

import mesa
import numpy as np

from abm.core.agent import RowAgent
from abm.core.group import Group
from abm.core.memory import needing_memory
from abm.core.population import Population
from abm.core.scenario import whole_number
from abm.core.tape import Records


def _latest(name: str, model: Any) -> float:
    return float(model.last_aggregates[name])


class LazyModel(mesa.Model):
    """Keeps Mesa's registers and clock true of a column-backed population.

    With N members, ids 1 to N are their places. The institutions follow, and then a block of N
    for the second agents that members have while in an occupation.
    """

    def __init__(self, population: Population, seed: int) -> None:
        self.population = population
        self.groups: list[Group] = []
        self.institutions: list[Any] = []
        self._built: dict[int, RowAgent] = {}
        self._in_occupation: Any = None  # who was, when the registers were last brought up to date
        self._registers_stale = True
        self._guests = 0
        super().__init__(rng=seed)
        self._mesas_step, self.__dict__["step"] = self.__dict__["step"], self._step_on_time

    def agent(self, unique_id: int) -> Any:
        """Return one agent, without building the others."""
        size, others = self.population.size, len(self.institutions)
        occupation = self.population.kind.occupation
        occupant = occupation and isinstance(unique_id, Integral) and self._employs(unique_id)
        unique_id = whole_number(
            "the agent's id", unique_id, 1, unique_id if occupant else size + others
        )
        if size < unique_id <= size + others:
            return self.institutions[unique_id - size - 1]
        return self._member(unique_id)

    def occupant(self, row: int) -> Any:
        """Return the second agent of a member who is in the occupation, or else None."""
        unique_id = self._first_occupant + row
        return self._member(unique_id) if self._employs(unique_id) else None

    @property
    def agents(self) -> Any:
        """All agents, as a Mesa `AgentSet`. The first use builds every member."""
        self._update_registers()
        return super().agents

    @property
    def agents_by_type(self) -> Any:
        """An `AgentSet` for each class of agent. The first use builds every member."""
        self._update_registers()
        return super().agents_by_type

    @property
    def agent_types(self) -> Any:
        """The classes of agent in the model."""
        self._update_registers()
        return super().agent_types

    def register_agent(self, agent: mesa.Agent) -> None:
        """Register a user's own agent. The economy's enter the registers when needed."""
        getattr(mesa.Agent, "_ids", {}).pop(self, None)  # Mesa 3.3 would keep the model alive
        if not isinstance(agent, RowAgent):
            agent.unique_id = self._first_occupant + self.population.size + self._guests
            self._guests += 1
            self._register(agent)

    def _collect_with_mesa(self, names: tuple[str, ...], past: Records) -> None:
        """Give Mesa's plots and `batch_run` the `datacollector` that they read."""
        reporters = {name: partial(_latest, name) for name in names}
        self.datacollector = self._collector = mesa.DataCollector(reporters)
        for name, values in zip(past.names, zip(*past.rows, strict=True), strict=False):
            self._collector.model_vars[name] = list(values)

    def _step_on_time(self) -> None:
        """An interrupt can land inside Mesa's own scheduling, so the clock is set every time."""
        self._set_clock(self.period)
        self._mesas_step()

    def _set_clock(self, period: int) -> None:
        """Put Mesa's clock at a period, after a fork or a step that failed."""
        self.steps = period
        if hasattr(self, "time"):  # Mesa 3.4 on
            self.time = float(period)
        if schedule := getattr(self, "_default_schedule", None):
            # From Mesa 3.5 on, a step that raises is never scheduled again.
            schedule.stop()
            schedule.schedule = replace(schedule.schedule, start=period + 1.0)
            schedule.start()

    @property
    def _first_occupant(self) -> int:
        return self.population.size + len(self.institutions) + 1

    def _employs(self, unique_id: int) -> bool:
        occupation, row = self.population.kind.occupation, unique_id - self._first_occupant
        if occupation is None or not 0 <= row < self.population.size:
            return False
        return bool(self.population.read(occupation.column, row) == occupation.label)

    def _member(self, unique_id: int) -> RowAgent:
        if unique_id not in self._built:
            kind, row = self.population.kind, unique_id - 1
            agent_type = kind.agent_type
            if kind.occupation and unique_id >= self._first_occupant:
                agent_type, row = kind.occupation.agent_type, unique_id - self._first_occupant
            self._built[unique_id] = agent_type(self, self.population, row, unique_id)
        return self._built[unique_id]

    def _register(self, agent: mesa.Agent) -> None:
        unique_id = agent.unique_id
        super().register_agent(agent)
        vars(agent)["unique_id"] = unique_id  # Mesa 3.5 hands out its own

    @needing_memory("build every agent")
    def _update_registers(self) -> None:
        if not self._registers_stale:
            return
        self._registers_stale = False
        try:
            self._register_changes()
        except BaseException:  # or the next call would take a part of the agents for all
            self._registers_stale = True
            raise

    def _register_changes(self) -> None:
        population, occupation = self.population, self.population.kind.occupation
        if self._in_occupation is None:
            for unique_id in range(1, population.size + 1):
                self._register(self._member(unique_id))
            for institution in self.institutions:
                self._register(institution)
            if occupation:  # so that its set exists even while it is empty
                self._register(self._member(self._first_occupant))
            self._in_occupation = np.arange(population.size) == 0
        if occupation:
            now = population.having(occupation.column, occupation.label)
            for row in np.flatnonzero(now != self._in_occupation).tolist():
                enter_or_leave = self._register if now[row] else self.deregister_agent
                enter_or_leave(self._member(self._first_occupant + row))
                self._in_occupation[row] = now[row]
