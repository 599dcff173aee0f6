"""Find when each node of a graph is needed, so that an engine at rest costs nothing.

A node's guard is a set of other nodes. If any of them is zero, no result depends on its value.
"""

from collections.abc import Iterator
from typing import TypeAlias

import casadi

from fmus.export.graph import CHOICE, TEMPLATES, Graph, Node
from fmus.export.program import STATE_RANK

Guard: TypeAlias = frozenset[int]

ALWAYS: Guard = frozenset()

_IF, _AND, _PRODUCT = (
    TEMPLATES[op] for op in (casadi.OP_IF_ELSE_ZERO, casadi.OP_AND, casadi.OP_MUL)
)
_LESS = TEMPLATES[casadi.OP_LT]
_SUMS = TEMPLATES[casadi.OP_ADD], TEMPLATES[casadi.OP_SUB]
_MULTIPLES = [TEMPLATES[op] for op in (casadi.OP_DIV, casadi.OP_NEG, casadi.OP_SQ, casadi.OP_TWICE)]


class Guards:
    def __init__(self, graph: Graph, kernels: list[str]) -> None:
        self._graph, self._needed = graph, dict[int, Guard]()
        self._implied: dict[int, Guard] = {}
        blocks = list(enumerate(graph.program.blocks))
        self._actives = {
            graph.reading(block.first_slot + block.size): graph.writes[f"bounds_{n}"][0][1]
            for n, block in blocks
        }
        self.switches = self._find_switches()
        self.factors = self._find_factors()

        of_blocks = {f"{kind}_{n}" for n, _ in blocks for kind in ("bounds", "residuals")}
        self._need(
            [(node, ALWAYS) for k in kernels if k not in of_blocks for _, node in graph.writes[k]]
        )
        for n, block in reversed(blocks):
            (_, active), *bounds = graph.writes[f"bounds_{n}"]
            self._need([(node, self.implied(active)) for _, node in graph.writes[f"residuals_{n}"]])
            guard = self._of_unknowns(
                range(block.first_slot, block.first_slot + block.size), active
            )
            self._need([(active, ALWAYS), *((node, guard) for _, node in bounds)])

    def of(self, node: int, rank: int) -> Guard:
        """Those of its conditions that are known at a rank."""
        return frozenset(
            each for each in self._needed[node] if self._graph.nodes[each].rank <= rank
        )

    def voiding(self, node: int) -> Guard:
        """The switches at whose zero a product must be set to zero, since a factor is then junk."""
        if self._graph.nodes[node].template != _PRODUCT:
            return ALWAYS
        skipped = (
            more & self._needed[each]
            for each, more in self._uses(node)
            if self._graph.nodes[each].operands
        )
        return ALWAYS.union(*skipped)

    def least(self, guard: Guard) -> Guard:
        """Without the conditions that follow from its others."""
        return guard.difference(*(self.implied(each) - {each} for each in guard))

    def implied(self, condition: int) -> Guard:
        """Itself, and all that must hold if it does."""
        if condition not in self._implied:
            template, operands, _ = self._graph.nodes[condition]
            if condition in self._actives:  # a solution is found only if it is sought
                template, operands = _AND, (self._actives[condition],)
            others = map(self.implied, operands if template == _AND else ())
            is_sign = template == _LESS and _is_not_negative(self._graph.nodes[operands[0]])
            factors = self.factors[operands[1]] if is_sign else ALWAYS
            self._implied[condition] = factors.union({condition}, *others)
        return self._implied[condition]

    def _need(self, pending: list[tuple[int, Guard]]) -> None:
        while pending:
            node, guard = pending.pop()
            before = self._needed.get(node)
            if before is None or not before <= guard:
                self._needed[node] = guard = guard if before is None else guard & before
                pending += ((each, guard | more) for each, more in self._uses(node))

    def _uses(self, node: int) -> Iterator[tuple[int, Guard]]:
        template, operands, _ = self._graph.nodes[node]
        if template in (_IF, _AND, CHOICE):
            for condition, value in zip(operands[::2], operands[1::2], strict=True):
                yield from ((condition, ALWAYS), (value, self.implied(condition)))
        elif template == _PRODUCT:
            first, second = (self.factors[each] for each in operands)
            yield from ((operands[0], second - first), (operands[1], first - second))
        else:
            yield from ((each, ALWAYS) for each in operands)

    def _of_unknowns(self, slots: range, active: int) -> Guard:
        """An unknown that is not sought takes its guess, which is needed if the unknown is."""
        guard = self.implied(active)
        for node in map(self._graph.reading, slots):
            if node is not None and self._graph.nodes[node].rank == STATE_RANK:
                return ALWAYS
            guard &= self._needed.get(-1 if node is None else node, guard)
        return guard - self.switches  # a derivative by a zero factor needs the other factor

    def _find_switches(self) -> Guard:
        """The inputs that may well be zero, such as a flow or the beam."""
        program = self._graph.program
        inputs = enumerate(program.trace.inputs, start=program.regions["INPUTS"])
        slots = [slot for slot, each in inputs if each.declaration.min == 0]
        return frozenset(node for node in map(self._graph.reading, slots) if node is not None)

    def _find_factors(self) -> list[Guard]:
        """For each node, the switches that make it zero."""
        found: list[Guard] = []
        for index, (template, operands, _) in enumerate(self._graph.nodes):
            each = [found[operand] for operand in operands]
            if template == _PRODUCT:
                found.append(each[0] | each[1])
            elif template == _IF:
                found.append(each[1])
            elif template == CHOICE:
                found.append(each[1] & each[3])
            elif template in _SUMS:
                found.append(each[0] & each[1])
            else:
                found.append(each[0] if template in _MULTIPLES else self.switches & {index})
        return found


def _is_not_negative(node: Node) -> bool:
    return not node.operands and node.slot < 0 and float(node.template.strip("()")) >= 0
