"""A trace as Model Exchange sees it: at an instant, with no step to average over."""

from collections.abc import Sequence

import casadi
from casadi import SX

from fmus.declaration.trace import Memory, Trace, symbols_in
from fmus.maths import Expr


def lagging(trace: Trace) -> list[Memory]:
    """The memories that only carry a value to the next step, each after those that it reads."""
    memories = {memory.value.element_hash(): memory for memory in trace.memories}
    reads = {key: _reads(trace, memory.next) & memories.keys() for key, memory in memories.items()}
    for middle in reads:
        for key in reads:
            if middle in reads[key]:
                reads[key] |= reads[middle]
    lags = [key for key in memories if key not in reads[key]]
    return [memories[key] for key in sorted(lags, key=lambda key: len(reads[key]))]


class Instant:
    """`results` are the outputs and then the states' rates, as functions of `knowns`.

    Those are the inputs and then the states.
    """

    def __init__(self, trace: Trace, outputs: Sequence[Expr], lags: Sequence[Memory]) -> None:
        self._trace, self._lags = trace, lags
        self.knowns = [signal.value for signal in trace.inputs + trace.states]
        self.results = self._now([*outputs, *(state.rate for state in trace.states)])

    def tangents(self, seeds: Sequence[Expr]) -> list[Expr]:
        """How the results change along `seeds`. Unknowns follow from their residuals."""
        symbols, slopes = list(self.knowns), list(seeds)
        for block in self._trace.blocks:
            residuals = casadi.vcat(self._now(block.residuals))
            jacobian = casadi.jacobian(
                residuals, casadi.vcat(block.symbols), {"allow_reverse": False}
            )
            inverse = casadi.inv_minor(jacobian) if len(block.symbols) < 5 else casadi.inv(jacobian)
            following = -casadi.mtimes(inverse, _along(residuals, symbols, slopes))
            symbols += block.symbols
            slopes += [casadi.if_else(block.found, each, 0) for each in _elements(following)]
        return _elements(_along(casadi.vcat([SX(0, 1), *self.results]), symbols, slopes))

    def dependencies(self) -> list[list[int]]:
        """For each result, the positions of the knowns that it depends on."""
        causes = {symbol.element_hash(): {place} for place, symbol in enumerate(self.knowns)}

        def of(*values: Expr) -> set[int]:
            return set().union(*(causes.get(symbol, ()) for symbol in symbols_in(*values)))

        for block in self._trace.blocks:
            bounds = [value for unknown in block.unknowns for value in unknown[1:]]
            found = of(*self._now([*block.residuals, *bounds, block.active]))
            causes |= dict.fromkeys(symbols_in(*block.symbols, block.found), found)
        return [sorted(of(result)) for result in self.results]

    def _now(self, values: Sequence[Expr]) -> list[Expr]:
        column = _without_means(self._trace, casadi.vcat([SX(0, 1), *map(SX, values)]))
        for lag in reversed(self._lags):
            column = casadi.substitute(column, lag.value, _without_means(self._trace, SX(lag.next)))
        return _elements(column)


def _without_means(trace: Trace, column: Expr) -> Expr:
    if trace.means:
        symbols, values = (casadi.vcat(list(each)) for each in zip(*trace.means, strict=True))
        column = casadi.substitute(column, symbols, values)
    return trace.expand(column)


def _reads(trace: Trace, value: Expr) -> set[int]:
    found = symbols_in(_without_means(trace, SX(value)))
    for block in reversed(trace.blocks):
        if found & symbols_in(*block.symbols, block.found):
            found |= symbols_in(*map(trace.expand, block.residuals), trace.expand(block.active))
    return found


def _along(column: Expr, symbols: Sequence[Expr], slopes: Sequence[Expr]) -> Expr:
    if not symbols or not column.numel():
        return SX.zeros(column.numel())
    return casadi.jtimes(column, casadi.vcat(list(symbols)), casadi.vcat(list(slopes)))


def _elements(column: Expr) -> list[Expr]:
    return [SX(each) for each in casadi.densify(column).nonzeros()]
