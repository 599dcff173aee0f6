"""What a quiet step takes over from earlier ones, and for how long. See runtime/quiet.h."""

from typing import NamedTuple

from fmus.export.graph import Graph
from fmus.export.guards import Guards
from fmus.export.program import PARAMETER_RANK, STATE_RANK

_KELVINS, _OF_A_FLOW, _OF_THE_REST = 0.5, 0.002, 0.05


class Watch(NamedTuple):
    """How far a slot may move before the factors and coefficients are worked out again."""

    slot: int
    absolute: float = 0.0
    relative: float = 0.0


def handed_on(graph: Graph, guards: Guards) -> list[int]:
    """The nodes that follow from the states alone, which a step ends with and the next needs."""
    first = graph.program.regions["STATES"]
    states = range(first, first + len(graph.program.trace.states))
    of_states: set[int] = set()
    for index, node in enumerate(graph.nodes):
        follows = node.operands and of_states.issuperset(node.operands)
        if follows or node.rank == PARAMETER_RANK or node.slot in states:
            of_states.add(index)
    shared = {
        index
        for index in of_states & graph.computed(graph.roots("nearby_outputs"), STATE_RANK)
        if not guards.of(index, STATE_RANK)
    }
    return sorted(shared & graph.reached(graph.roots("nearby_rates"), STATE_RANK, shared))


def watches(graph: Graph, carried: dict[int, int]) -> list[Watch]:
    """On all that factors and coefficients read, and on the temperatures and flows behind that."""
    program, nodes = graph.program, graph.nodes
    kept = [n for slot, n in graph.writes["rates_and_factors"] if slot >= program.regions["KEPT"]]
    found = {}
    for index in graph.reached(kept, STATE_RANK):
        if PARAMETER_RANK < nodes[index].rank < STATE_RANK:
            slot = carried.get(index, nodes[index].slot)
            found[slot] = Watch(slot, 0, 0 if slot == program.regions["TIME"] else _OF_THE_REST)
    for slot in (nodes[index].slot for index in graph.reached(kept, PARAMETER_RANK)):
        if program.regions["INPUTS"] <= slot < program.regions["OUTPUTS"]:
            if program.variables[slot].declaration.is_temperature:
                found[slot] = Watch(slot, _KELVINS, 0)
            elif program.variables[slot].declaration.unit == "kg/s":
                found[slot] = Watch(slot, 0, _OF_A_FLOW)
    return sorted((found | {slot: Watch(slot) for slot in program.weighting_slots()}).values())


def drives(graph: Graph, guards: Guards, carried: dict[int, int]) -> list[int]:
    """The slots by which a flow or the sun enters the rates. If all are zero, the part rests."""
    read = graph.reached(graph.roots("nearby_rates"), STATE_RANK)
    return sorted(
        carried.get(index, graph.nodes[index].slot)
        for index in read
        if graph.nodes[index].rank < STATE_RANK and guards.factors[index]
    )
