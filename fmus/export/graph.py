"""All of a program's kernels as one graph of C expressions."""

import math
from collections.abc import Container, Iterable, Mapping
from itertools import permutations
from typing import NamedTuple

import casadi
from casadi import SX

from fmus.declaration.trace import table_mark
from fmus.errors import DeclarationError
from fmus.export.program import PARAMETER_RANK, SEED_RANK, Program

_C_FUNCTIONS = (
    "acos acosh asin asinh atan atanh ceil cos cosh erf exp expm1 fabs floor log log1p sin sinh "
    "sqrt tan tanh"
)
TEMPLATES = {
    casadi.OP_ASSIGN: "{0}",
    casadi.OP_ADD: "{0} + {1}",
    casadi.OP_SUB: "{0} - {1}",
    casadi.OP_MUL: "{0} * {1}",
    casadi.OP_DIV: "{0} / {1}",
    casadi.OP_NEG: "-{0}",
    casadi.OP_SQ: "{0} * {0}",
    casadi.OP_TWICE: "2 * {0}",
    casadi.OP_INV: "1 / {0}",
    casadi.OP_LT: "{0} < {1}",
    casadi.OP_LE: "{0} <= {1}",
    casadi.OP_EQ: "{0} == {1}",
    casadi.OP_NE: "{0} != {1}",
    casadi.OP_NOT: "{0} == 0",
    casadi.OP_AND: "{0} != 0 && {1} != 0",
    casadi.OP_OR: "{0} != 0 || {1} != 0",
    casadi.OP_IF_ELSE_ZERO: "{0} != 0 ? {1} : 0",
    casadi.OP_FMIN: "{1} < {0} ? {1} : {0}",
    casadi.OP_FMAX: "{1} > {0} ? {1} : {0}",
    casadi.OP_SIGN: "({0} > 0) - ({0} < 0)",
    casadi.OP_POW: "pow({0}, {1})",
    casadi.OP_CONSTPOW: "pow({0}, {1})",
    casadi.OP_ATAN2: "atan2({0}, {1})",
    casadi.OP_FMOD: "fmod({0}, {1})",
    casadi.OP_HYPOT: "hypot({0}, {1})",
    casadi.OP_COPYSIGN: "copysign({0}, {1})",
    **{getattr(casadi, f"OP_{name.upper()}"): name + "({0})" for name in _C_FUNCTIONS.split()},
}
CHOICE = "{0} != 0 ? {1} : {3}"
"""Its operands are a condition, a value, the opposite condition and the other value."""


class Node(NamedTuple):
    """A constant or a slot if it has no operands, or else an operation on earlier nodes."""

    template: str
    operands: tuple[int, ...]
    rank: int

    @property
    def slot(self) -> int:
        """The one that it reads, or −1."""
        return int(self.template[2:-1]) if self.template.startswith("v[") else -1

    @property
    def cost(self) -> int:
        """Roughly, in additions."""
        return 20 if self.template[0].isalpha() else 4 if "/" in self.template else 1

    def in_c(self, names: Mapping[int, str]) -> str:
        return self.template.format(*(names[each] for each in self.operands))


def c_number(number: float) -> str:
    return repr(float(number)) if math.isfinite(number) else f"{number:F}".replace("F", "FINITY")


class Graph:
    """`writes` has, for each kernel, its slots and their nodes."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.nodes: list[Node] = []
        self._known: dict[Node, int] = {}
        self._lookups = {
            c_number(table_mark(n)): f"TABLE_{n}[place({{0}}, {len(table) - 1})]"
            for n, table in enumerate(program.trace.tables)
        }
        roots = iter(self._read([value for each in program.kernels for _, value in each.writes]))
        self.writes = {
            kernel.name: [(slot, next(roots)) for slot, _ in kernel.writes]
            for kernel in program.kernels
        }

    def roots(self, kernel: str) -> list[int]:
        return [node for _, node in self.writes[kernel]]

    def reached(self, roots: Iterable[int], rank: int, known: Container[int] = ()) -> set[int]:
        """All that a kernel names. It reads what is of an earlier rank, or `known`."""
        found, pending = set(), list(roots)
        while pending:
            if (index := pending.pop()) not in found:
                found.add(index)
                if self.nodes[index].rank >= rank and index not in known:
                    pending += self.nodes[index].operands
        return found

    def computed(self, roots: Iterable[int], rank: int, known: Container[int] = ()) -> set[int]:
        """Those of them that it works out."""
        reached = (each for each in self.reached(roots, rank, known) if each not in known)
        return {n for n in reached if self.nodes[n].operands and self.nodes[n].rank >= rank}

    def reading(self, slot: int) -> int | None:
        """The node that reads a slot, if any does."""
        ranks = (symbol.rank for symbol in self.program.symbols if symbol.slot == slot)
        return self._known.get(Node(f"v[{slot}]", (), next(ranks)))

    def _read(self, values: list[SX]) -> list[int]:
        symbols = self.program.symbols
        function = casadi.Function(
            "program",
            [casadi.vcat([symbol.value for symbol in symbols])],
            [casadi.vcat([SX(0, 1), *map(SX, values)])],
            {"allow_free": True},
        )
        if function.has_free():
            raise DeclarationError(f"'{function.get_free()[0]}' is no variable of this component")
        roots = [0] * len(values)
        registers: dict[int, int] = {}
        for step in range(function.n_instructions()):
            operation = function.instruction_id(step)
            sources, targets = function.instruction_input(step), function.instruction_output(step)
            if operation == casadi.OP_OUTPUT:
                roots[targets[1]] = registers[sources[0]]
                continue
            if operation == casadi.OP_CONST:
                literal = c_number(function.instruction_constant(step))
                node = Node(f"({literal})" if "-" in literal else literal, (), PARAMETER_RANK)
            elif operation == casadi.OP_INPUT:
                node = Node(f"v[{symbols[sources[1]].slot}]", (), symbols[sources[1]].rank)
            elif operation == casadi.OP_REMAINDER and self._is_lookup(registers[sources[1]]):
                index, mark = (registers[source] for source in sources)
                node = Node(
                    self._lookups[self.nodes[mark].template], (index,), self.nodes[index].rank
                )
            elif operation in TEMPLATES:
                operands = tuple(registers[source] for source in sources)
                node = self._operation(operation, operands)
            else:
                raise DeclarationError("an operation has no C form; keep to those of fmus.maths")
            registers[targets[0]] = self._add(node)
        return roots

    def _is_lookup(self, divisor: int) -> bool:
        return self.nodes[divisor].template in self._lookups

    def _operation(self, operation: int, operands: tuple[int, ...]) -> Node:
        ranks = [self.nodes[operand].rank for operand in operands]
        if operation == casadi.OP_DIV and ranks[1] < ranks[0]:
            # A division costs several multiplications, so an earlier rank takes the reciprocal.
            reciprocal = self._add(self._operation(casadi.OP_INV, operands[1:]))
            operation, operands = casadi.OP_MUL, (operands[0], reciprocal)
        if operation == casadi.OP_ADD and (choice := self._choice(*operands)):
            return Node(CHOICE, choice, max(ranks))
        if operation == casadi.OP_MUL and max(ranks) == SEED_RANK:
            # A root has an infinite slope at zero, which must not spoil directions that avoid it.
            return Node("{0} == 0 || {1} == 0 ? 0 : {0} * {1}", operands, SEED_RANK)
        return Node(TEMPLATES[operation], operands, max(ranks))

    def _choice(self, *terms: int) -> tuple[int, ...]:
        """CasADi writes `where` as a sum of two terms, one of them zero."""
        for first, second in permutations(self.nodes[term] for term in terms):
            if first.template == second.template == TEMPLATES[casadi.OP_IF_ELSE_ZERO]:
                opposite = self.nodes[second.operands[0]]
                if opposite[:2] == (TEMPLATES[casadi.OP_NOT], first.operands[:1]):
                    return first.operands + second.operands
        return ()

    def _add(self, node: Node) -> int:
        if node not in self._known:
            self._known[node] = len(self.nodes)
            self.nodes.append(node)
        return self._known[node]
