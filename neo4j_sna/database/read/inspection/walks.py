"""A walk through the schema from people back to people, and what its names and counts suggest."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from math import prod
from typing import NamedTuple

from neo4j_sna.database.read.inspection.naming import StepRole, guess_role, is_passive

_ONE_EACH = 1.05  # Up to this many relationships for each node count as one each.


class Link(NamedTuple):
    """The relationships of some types that lead from one label to another."""

    types: tuple[str, ...]
    source: str
    target: str
    size: int  # The number of these relationships.
    type_size: int  # The number of relationships of these types, between any labels.


class WalkStep(NamedTuple):
    """A link, followed along its arrow or against it."""

    link: Link
    is_forward: bool

    @property
    def start(self) -> str:
        """Return the label that the step leaves."""
        return self.link.source if self.is_forward else self.link.target

    @property
    def end(self) -> str:
        """Return the label that the step reaches."""
        return self.link.target if self.is_forward else self.link.source

    def reverse(self) -> WalkStep:
        """Return the same step, taken from its other end."""
        return WalkStep(self.link, not self.is_forward)


def is_one_each(relationship_count: float, node_count: float) -> bool:
    """Return whether the nodes have about one of the relationships each, or fewer."""
    return relationship_count <= _ONE_EACH * node_count


@dataclass(frozen=True)
class Walk:
    """The steps of a path pattern. Step `i` leads from node `i` to node `i + 1`."""

    steps: tuple[WalkStep, ...]

    @property
    def labels(self) -> list[str]:
        """Return the label of each node, with the people's label at both ends."""
        return [self.steps[0].start, *(step.end for step in self.steps)]

    def mirror(self) -> Walk:
        """Return the same walk, taken from its other end."""
        return Walk(tuple(step.reverse() for step in reversed(self.steps)))

    @property
    def is_symmetric(self) -> bool:
        """Return whether both people do the same thing, so that neither acts on the other."""
        return self == self.mirror()

    @cached_property
    def roles(self) -> list[StepRole]:
        """Return the role of each step."""
        steps_from_people = {0: self.steps[0], len(self.steps) - 1: self.steps[-1].reverse()}
        authored = {
            position: step.end
            for position, step in steps_from_people.items()
            if step.is_forward or is_passive(step.link.types[0])
        }
        return [
            guess_role(step.link.types[0], authored.get(position, ""))
            for position, step in enumerate(self.steps)
        ]

    @property
    def interactions(self) -> list[int]:
        """Return the positions of the steps whose names aim an event at someone or something."""
        aimed = (StepRole.RECEIPT, StepRole.RESPONSE)
        return [position for position, role in enumerate(self.roles) if role in aimed]

    @property
    def name_evidence(self) -> int:
        """Return 1 if the names aim an event at the target, and 2 if they also name its cause."""
        if self.is_symmetric or not self.interactions:
            return 0
        position = self.interactions[0]
        return 2 if position == 0 or self.roles[position - 1] is StepRole.ACTION else 1

    @property
    def largest_link_size(self) -> int:
        """Return the most matches that the walk can have if each match is one stored event."""
        return max(step.link.size for step in self.steps)

    def expected_matches(self, node_counts: dict[str, int]) -> float:
        """Return the number of matches if each link were spread evenly over its nodes."""
        inner_counts = (node_counts[label] for label in self.labels[1:-1])
        return prod(step.link.size for step in self.steps) / prod(inner_counts)

    def from_actor(self) -> Walk:
        """Return this walk or its mirror image, whichever begins at the person who acts."""
        return max(self, self.mirror(), key=Walk._actor_evidence)

    def _actor_evidence(self) -> tuple[int, int, int, tuple[WalkStep, ...]]:
        """Return a sort key that is higher if the first person is more likely to be the actor."""
        evidence = 0
        for position, (step, role) in enumerate(zip(self.steps, self.roles, strict=True)):
            along = 1 if step.is_forward != is_passive(step.link.types[0]) else -1
            distance_past_middle = 2 * position + 1 - len(self.steps)
            side = (distance_past_middle > 0) - (distance_past_middle < 0)
            if role is StepRole.RESPONSE:
                evidence += 2 * along
            elif role is StepRole.RECEIPT:
                evidence += 2 * (side or along)
            elif role is StepRole.ACTION:
                evidence -= side
        inner_arrows = sum(step.is_forward for step in self.steps[1:-1])
        return evidence, inner_arrows, sum(step.is_forward for step in self.steps), self.steps

    def event_places(self, node_counts: dict[str, int]) -> list[tuple[str, int]]:
        """Return the nodes and steps, as kind and position, whose time would be the event's.

        A question's date is not that of its answer, and a phone's is not that of a call.
        """
        if self.is_symmetric:
            return []
        if not self.interactions:
            return self._event_places_by_shape(node_counts)
        position = self.interactions[0]
        step, role = self.steps[position], self.roles[position]
        if position == 0:
            return [("step", 0)]
        if self.roles[position - 1] is StepRole.ACTION:
            return [("node", position), ("step", position), ("step", position - 1)]
        if role is StepRole.RESPONSE or step.start != step.end:
            return [("node", position), ("step", position)]
        return [("step", position)]

    def _event_places_by_shape(self, node_counts: dict[str, int]) -> list[tuple[str, int]]:
        """Return the middle step, or the middle node if it looks like one event."""
        middle = len(self.steps) // 2
        if len(self.steps) % 2:
            return [("step", middle)]
        before, after = self.steps[middle - 1], self.steps[middle]
        has_one = [is_one_each(step.link.size, node_counts[before.end]) for step in (before, after)]
        if all(has_one) or (has_one[0] and before.is_forward and after.is_forward):
            return [("node", middle), ("step", middle - 1), ("step", middle)]
        return []
