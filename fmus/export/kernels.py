"""Print a program's kernels as C.

CasADi's own generator prints each function alone. Here they share one graph, so that whatever
depends only on parameters is computed once a run, and only on inputs once a step.
"""

import math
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
_TEMPLATES = {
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


class _Node(NamedTuple):
    """A constant or a slot if it has no operands, or else an operation on earlier nodes."""

    template: str
    operands: tuple[int, ...]
    rank: int


def c_number(number: float) -> str:
    return repr(float(number)) if math.isfinite(number) else f"{number:F}".replace("F", "FINITY")


def print_kernels(program: Program) -> str:
    """The C functions. This reserves the slots that carry values from rank to rank."""
    graph = _Graph(program)
    roots = iter(graph.roots)
    functions = [
        graph.function(kernel.name, kernel.rank, [(slot, next(roots)) for slot, _ in kernel.writes])
        for kernel in program.kernels
    ]
    # Latest first: what a publisher needs, an earlier one must publish.
    for rank, name in sorted(program.publishers.items(), reverse=True):
        wanted = [(slot, n) for n, slot in graph.carried.items() if graph.nodes[n].rank == rank]
        functions.append(graph.function(name, rank, wanted))
    return "\n".join(functions)


class _Graph:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.nodes: list[_Node] = []
        self.carried: dict[int, int] = {}
        self._known: dict[_Node, int] = {}
        self._lookups = {
            c_number(table_mark(n)): f"TABLE_{n}[place({{0}}, {len(table) - 1})]"
            for n, table in enumerate(program.trace.tables)
        }
        self.roots = self._read([value for kernel in program.kernels for _, value in kernel.writes])

    def function(self, name: str, rank: int, writes: list[tuple[int, int]]) -> str:
        text: dict[int, str] = {}
        pending = [node for _, node in writes]
        while pending:
            index = pending.pop()
            if index in text:
                continue
            node = self.nodes[index]
            if not node.operands:
                text[index] = node.template
            elif node.rank < rank:
                if index not in self.carried:
                    self.carried[index] = self.program.reserve(1)
                text[index] = f"v[{self.carried[index]}]"
            else:
                text[index] = f"a{index}"
                pending.extend(node.operands)

        # Storing each result as soon as it is known keeps few values alive at once.
        stores: dict[int, list[str]] = {}
        for slot, index in writes:
            stores.setdefault(index, []).append(f"    v[{slot}] = {text[index]};")
        lines = [f"static void {name}(double *v) {{", "    (void)v;"]
        for index in sorted(text):
            if text[index] == f"a{index}":
                template, operands, _ = self.nodes[index]
                value = template.format(*(text[operand] for operand in operands))
                lines.append(f"    const double a{index} = {value};")
            lines += stores.get(index, [])
        return "\n".join([*lines, "}", ""])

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
                node = _Node(f"({literal})" if "-" in literal else literal, (), PARAMETER_RANK)
            elif operation == casadi.OP_INPUT:
                node = _Node(f"v[{symbols[sources[1]].slot}]", (), symbols[sources[1]].rank)
            elif operation == casadi.OP_REMAINDER and self._is_lookup(registers[sources[1]]):
                index, mark = (registers[source] for source in sources)
                node = _Node(
                    self._lookups[self.nodes[mark].template], (index,), self.nodes[index].rank
                )
            elif operation in _TEMPLATES:
                operands = tuple(registers[source] for source in sources)
                node = self._operation(operation, operands)
            else:
                raise DeclarationError("an operation has no C form; keep to those of fmus.maths")
            registers[targets[0]] = self._add(node)
        return roots

    def _is_lookup(self, divisor: int) -> bool:
        return self.nodes[divisor].template in self._lookups

    def _operation(self, operation: int, operands: tuple[int, ...]) -> _Node:
        ranks = [self.nodes[operand].rank for operand in operands]
        if operation == casadi.OP_DIV and ranks[1] < ranks[0]:
            # A division costs several multiplications, so an earlier rank takes the reciprocal.
            reciprocal = self._add(self._operation(casadi.OP_INV, operands[1:]))
            operation, operands = casadi.OP_MUL, (operands[0], reciprocal)
        if operation == casadi.OP_MUL and max(ranks) == SEED_RANK:
            # A root has an infinite slope at zero, which must not spoil directions that avoid it.
            return _Node("{0} == 0 || {1} == 0 ? 0 : {0} * {1}", operands, SEED_RANK)
        return _Node(_TEMPLATES[operation], operands, max(ranks))

    def _add(self, node: _Node) -> int:
        if node not in self._known:
            self._known[node] = len(self.nodes)
            self.nodes.append(node)
        return self._known[node]
