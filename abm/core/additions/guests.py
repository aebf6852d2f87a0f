"""Step the agents that users have added, and any of the economy's that has a `step`."""

import warnings

import mesa

from abm.core.agent import RowAgent
from abm.core.recorded_model import RecordedModel
from abm.errors import BehaviourError, one_line, where_raised


def agents_to_step(model: RecordedModel) -> list[int]:
    """Return the ids of the agents whose turn comes once the timeline has ended.

    An economy that calls its agents' `step` in its own timeline has had that turn already.
    """
    stepped = model.stepped_by_timeline
    kinds = {type(each) for each in model.institutions} - stepped
    waiting = {kind for kind in kinds if kind.step is not RowAgent.step}
    members = model.population.kind
    for kind in (members.agent_type, members.occupation and members.occupation.agent_type):
        if kind and kind.step is not RowAgent.step and kind not in stepped:
            warnings.warn(
                f"{kind.__name__}.step is never called, for the {members.account} all act at "
                "once, on columns; put it in the economy's advance_members, or use a behaviour",
                stacklevel=1,
            )
    own = (
        [each.unique_id for each in model.institutions if type(each) in waiting] if waiting else []
    )
    return [*own, *model.guests]


def step_due_agents(model: RecordedModel) -> None:
    """Step each agent that is due. If one fails, the rest stay due and it does not."""
    while model.guests_due:
        unique_id = model.guests_due.popleft()
        if unique_id in model.guests or not model.is_guest_id(unique_id):  # or it was removed
            _step(model, model.agent(unique_id))


def _step(model: RecordedModel, agent: mesa.Agent) -> None:
    model.stepping_agent = agent.unique_id
    try:
        agent.step()
    except (Exception, SystemExit) as error:
        raise BehaviourError(
            f"{type(agent).__name__}.step of agent {agent.unique_id} after period "
            f"{model.period - 1} raised {one_line(error)}{where_raised(error)}"
        ) from error
    finally:
        model.stepping_agent = None
