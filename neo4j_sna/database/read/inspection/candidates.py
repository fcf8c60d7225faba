"""List the walks through the schema that may join people, with no query to the database."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import pairwise

from neo4j_sna.database.read.inspection import naming
from neo4j_sna.database.read.inspection.naming import StepRole
from neo4j_sna.database.read.inspection.schema import LabelSummary, TypeSummary
from neo4j_sna.database.read.inspection.walks import Link, Walk, WalkStep, is_one_each

# A walk is made of two arms, each of one or two steps, that lead from the people to one label.
Arm = tuple[WalkStep, ...]

_MAX_PEOPLE_LABELS = 3
_MAX_STEPS_FROM_LABEL = 40
_MAX_ARMS_TO_LABEL = 16
_MAX_WALKS = 24


def list_links(labels: list[LabelSummary], types: list[TypeSummary]) -> list[Link]:
    """Return the links between these labels. A message's TO, CC and BCC become one link."""
    names = {label.name for label in labels}
    links: dict[tuple[str, str, str | None], Link] = {}
    for summary in types:
        group = None if naming.names_addressees(summary.name) else summary.name
        for join in summary.joins:
            if join.source not in names or join.target not in names:
                continue
            key = (join.source, join.target, group)
            link = links.get(key, Link((), join.source, join.target, 0, 0))
            links[key] = link._replace(
                types=(*link.types, summary.name),
                size=link.size + join.count,
                type_size=link.type_size + summary.count,
            )
    return list(links.values())


def find_people(labels: list[LabelSummary], links: list[Link]) -> list[LabelSummary]:
    """Return the labels that sound like people, or else those that send or write something."""
    people = [label for label in labels if naming.names_people(label.name)]
    if not people:
        actors = set()
        for link in links:
            name = link.types[0]
            if naming.guess_role(name) is StepRole.ACTION and link.source != link.target:
                actors.add(link.target if naming.points_at_actor(name) else link.source)
        people = [label for label in labels if label.name in actors]
    return people


def list_walks(
    people: list[LabelSummary],
    labels: list[LabelSummary],
    links: list[Link],
    other_labels_of_people: dict[str, set[str]],
) -> list[Walk]:
    """Return a bounded number of walks of two to four steps, the most promising first."""
    node_counts = {label.name: label.count for label in labels}
    steps_from: dict[str, list[WalkStep]] = defaultdict(list)
    for link in sorted(links, key=_link_priority, reverse=True):
        for step in (WalkStep(link, True), WalkStep(link, False)):
            steps_from[step.start].append(step)

    barred = {label.name for label in people if not naming.names_accounts(label.name)}
    barred |= set(filter(naming.names_categories, node_counts))
    walks: set[Walk] = set()
    for label in choose_end_labels(people):
        barred_here = barred | {label.name} | other_labels_of_people[label.name]
        for arms in _list_arms(label.name, steps_from, barred_here).values():
            walks.update(
                walk.from_actor() for walk in _join_arms(arms) if _is_sensible(walk, node_counts)
            )

    def priority(walk: Walk) -> tuple[object, ...]:
        matches = walk.expected_matches(node_counts)
        is_event_like = matches <= 2 * walk.largest_link_size and not walk.is_symmetric
        return walk.name_evidence, is_event_like, -len(walk.steps), matches, walk.steps

    return sorted(walks, key=priority, reverse=True)[:_MAX_WALKS]


def choose_end_labels(people: list[LabelSummary]) -> list[LabelSummary]:
    """Return the labels at which walks may begin and end, given the largest first."""
    return people[:_MAX_PEOPLE_LABELS]


def _link_priority(link: Link) -> tuple[bool, int]:
    return naming.guess_role(link.types[0]) is not StepRole.UNKNOWN, link.size


def _list_arms(
    label: str, steps_from: dict[str, list[WalkStep]], barred: Collection[str]
) -> dict[str, list[Arm]]:
    """Return the most promising arms from `label`, by the label that they reach."""

    def continue_from(start: str) -> list[WalkStep]:
        allowed = [step for step in steps_from[start] if step.end not in barred]
        return allowed[:_MAX_STEPS_FROM_LABEL]

    def priority(arm: Arm) -> tuple[int, int, int]:
        named, sizes = zip(*(_link_priority(step.link) for step in arm), strict=True)
        return -len(arm), sum(named), min(sizes)

    arms_to: dict[str, list[Arm]] = defaultdict(list)
    for first in continue_from(label):
        arms_to[first.end].append((first,))
        for second in continue_from(first.end):
            arms_to[second.end].append((first, second))
    return {
        end: sorted(arms, key=priority, reverse=True)[:_MAX_ARMS_TO_LABEL]
        for end, arms in arms_to.items()
    }


def _join_arms(arms: list[Arm]) -> Iterator[Walk]:
    """Yield the walk that goes out along one arm and back along another, for each pair."""
    for position, outward in enumerate(arms):
        for inward in arms[position:]:
            yield Walk(outward + Walk(inward).mirror().steps)


def _is_sensible(walk: Walk, node_counts: dict[str, int]) -> bool:
    """Return whether a walk could say something that `via` or a shorter walk does not."""
    steps = walk.steps
    if walk.is_symmetric:
        if len(steps) == 2 or steps[0].link.types == steps[1].link.types:
            return False
        # If each person reaches only one shared node, there are only cliques and no brokers.
        return not all(is_one_each(step.link.size, node_counts[step.start]) for step in steps[:2])
    for before, after in pairwise(steps):
        is_reversal = before.is_forward != after.is_forward
        if before.link.types == after.link.types and (is_reversal or before == after):
            return False
    # Two recipients of one message, or a reply's author and those whom the original mentions,
    # have not acted on each other.
    return len(walk.interactions) <= 1
