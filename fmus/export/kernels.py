"""Print a program's kernels as C.

CasADi's own generator prints each function alone. Here they share one graph, so that whatever
depends only on parameters is computed once a run, only on inputs once a step, and only when needed.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from heapq import heappop, heappush
from itertools import groupby

from fmus.export import quiet
from fmus.export.graph import Graph, Node
from fmus.export.guards import ALWAYS, Guard, Guards
from fmus.export.program import Program

_WORTH_A_BRANCH = 12  # in additions
_UNGUARDED = "tangents"


def print_kernels(program: Program) -> tuple[str, list[quiet.Watch], list[int]]:
    """The C functions, and what quiet steps watch and are driven by.

    This reserves the slots that carry values from one function to another.
    """
    graph = Graph(program)
    guards = Guards(graph, [name for name in graph.writes if name != _UNGUARDED])
    printer, functions = _Printer(graph, guards), []
    handed_on = {node: program.reserve(1) for node in quiet.handed_on(graph, guards)}
    for name, rank, _ in program.kernels:
        more = [(slot, node) for node, slot in handed_on.items() if name.endswith("outputs")]
        known = handed_on if name == "nearby_rates" else {}
        functions.append(printer.function(name, rank, graph.writes[name] + more, known))
    # Latest first: what a publisher needs, an earlier one must publish.
    for rank, name in sorted(program.publishers.items(), reverse=True):
        wanted = [(slot, n) for n, slot in printer.carried.items() if graph.nodes[n].rank == rank]
        functions.append(printer.function(name, rank, wanted, {}))
    watches = quiet.watches(graph, printer.carried) if program.trace.is_smooth else []
    return "\n".join(functions), watches, quiet.drives(graph, guards, printer.carried)


class _Printer:
    def __init__(self, graph: Graph, guards: Guards) -> None:
        self._graph, self._guards = graph, guards
        self.carried: dict[int, int] = {}

    def function(
        self, name: str, rank: int, writes: list[tuple[int, int]], known: Mapping[int, int]
    ) -> str:
        """`known` has the slots of nodes that need no computing."""
        graph, roots = self._graph, [node for _, node in writes]
        chosen = (
            {} if name == _UNGUARDED else self._chosen(graph.computed(roots, rank, known), rank)
        )
        roots += ALWAYS.union(*chosen.values())
        guards = {node: chosen.get(node, ALWAYS) for node in graph.computed(roots, rank, known)}
        text = {
            node: f"a{node}" if node in guards else self._read(node, known)
            for node in sorted(graph.reached(roots, rank, known))
        }

        # Storing each result as soon as it is known keeps few values alive at once.
        stores = defaultdict[int, list[str]](list)
        for slot, node in writes:
            stores[node].append(f"    v[{slot}] = {text[node]};")
        lines = [f"static void {name}(double *v) {{", "    (void)v;"]
        for guard, run in groupby(_in_order(graph.nodes, guards), guards.__getitem__):
            values = {node: self._value(node, text, guard, name) for node in run}
            if guard:
                condition = " && ".join(f"{text[each]} != 0" for each in sorted(guard))
                lines += [f"    double a{node} = 0;" for node in values]
                lines.append(f"    if ({condition}) {{")
                lines += [f"        a{node} = {value};" for node, value in values.items()]
                if guard.isdisjoint(self._guards.switches):  # a part's rest is told by its zeros
                    lines += [f"    {line}" for node in values for line in stores.pop(node, [])]
                lines.append("    }")
            for node, value in values.items():
                lines += [] if guard else [f"    const double a{node} = {value};"]
                lines += stores.pop(node, [])
        return "\n".join([*lines, *(line for each in stores.values() for line in each), "}", ""])

    def _value(self, node: int, text: Mapping[int, str], guard: Guard, kernel: str) -> str:
        value = self._graph.nodes[node].in_c(text)
        if kernel == _UNGUARDED:
            return value
        switches = self._guards.voiding(node).difference(*map(self._guards.implied, guard))
        tests = (f"{self._graph.nodes[each].template} == 0" for each in sorted(switches))
        return f"{' || '.join(tests)} ? 0 : {value}" if switches else value

    def _read(self, node: int, known: Mapping[int, int]) -> str:
        if not self._graph.nodes[node].operands:
            return self._graph.nodes[node].template
        if node not in known and node not in self.carried:
            self.carried[node] = self._graph.program.reserve(1)
        return f"v[{known[node] if node in known else self.carried[node]}]"

    def _chosen(self, nodes: set[int], rank: int) -> dict[int, Guard]:
        """Each node's guard, with only the conditions that save more than they cost."""
        full = {node: self._guards.of(node, rank) for node in nodes}
        costs = {node: self._graph.nodes[node].cost for node in nodes}
        by_condition, by_guard = Counter[int](), Counter[Guard]()
        for node, guard in full.items():
            by_condition.update(dict.fromkeys(guard, costs[node]))
        useful = {each for each, saved in by_condition.items() if saved >= _WORTH_A_BRANCH}
        least = {guard: self._guards.least(guard & useful) for guard in set(full.values())}
        for node, guard in full.items():
            by_guard[least[guard]] += costs[node]
        return {n: least[g] for n, g in full.items() if by_guard[least[g]] >= _WORTH_A_BRANCH}


def _in_order(nodes: list[Node], guards: dict[int, Guard]) -> Iterator[int]:
    """Each after its operands and conditions, staying under one guard for as long as possible."""
    users, ready = defaultdict[int, list[int]](list), defaultdict[Guard, list[int]](list)
    waiting = {}
    for node, guard in guards.items():
        needs = guards.keys() & {*nodes[node].operands, *guard}
        waiting[node] = len(needs)
        for each in needs:
            users[each].append(node)
        if not needs:
            heappush(ready[guard], node)
    guard = ALWAYS
    for _ in guards:
        if not ready[guard]:
            guard = min(filter(ready.get, ready), key=lambda each: (bool(each), ready[each][0]))
        yield (node := heappop(ready[guard]))
        for user in users[node]:
            waiting[user] -= 1
            if not waiting[user]:
                heappush(ready[guards[user]], user)
