"""Arrange a trace as the straight-line kernels that the runtime calls.

All of an instance's numbers sit in one array. A kernel reads some slots and writes others. Each
symbol has a rank that says how often it changes: parameters never, inputs once a step, then the
unknowns solved from those, and states at every sub-step.
"""

from collections.abc import Sequence
from typing import NamedTuple

import casadi
from casadi import SX

from fmus.declaration.trace import ImplicitBlock, Signal, Trace, symbols_in
from fmus.export import sparse
from fmus.export.continuous import Instant, lagging
from fmus.maths import Expr

PARAMETER_RANK, INPUT_RANK, STATE_RANK, SEED_RANK = 0, 1, 1_000, 1_001


class Kernel(NamedTuple):
    name: str
    rank: int
    writes: list[tuple[int, Expr]]


class Symbol(NamedTuple):
    value: Expr
    slot: int
    rank: int


class Block(NamedTuple):
    """An implicit block's place in the array."""

    names: str
    size: int
    first_slot: int
    required: bool


class Program:
    """The slots and kernels of one component. `model.h` describes them from the runtime's side."""

    def __init__(self, trace: Trace, *, exchange: bool = False) -> None:
        self.trace = trace
        self.lags = lagging(trace) if exchange else []
        others = [each for each in trace.memories if not any(each is lag for lag in self.lags)]
        trace.memories = self.lags + others
        self.size = 0
        self.regions: dict[str, int] = {}
        self.symbols: list[Symbol] = []
        self.kernels: list[Kernel] = []
        self.blocks: list[Block] = []
        self.step_blocks = 0
        """How many blocks, the first in `blocks`, are solved only once a step."""
        self.publishers = {PARAMETER_RANK: "on_parameters", INPUT_RANK: "on_inputs"}
        """The kernel that stores whatever later ranks need from each rank."""
        self.outputs = [signal for signals in trace.outputs.values() for signal in signals]
        self.variables: list[Signal] = trace.parameters + trace.inputs + self.outputs + trace.states
        """The FMI variables. Each one's position is its slot and its value reference."""

        self._place_variables()
        self._place_blocks()
        self._add_integration()
        self._add_start_and_end()
        self.instant = self._add_exchange() if exchange else None

    def reserve(self, count: int, region: str = "") -> int:
        first, self.size = self.size, self.size + count
        if region:
            self.regions[region] = first
        return first

    def _place(self, region: str, symbols: Sequence[Expr], rank: int) -> int:
        first = self.reserve(len(symbols), region)
        self.symbols += [Symbol(symbol, first + i, rank) for i, symbol in enumerate(symbols)]
        return first

    def _kernel(
        self, name: str, rank: int, *runs: tuple[int, Sequence[Expr]], expand: bool = True
    ) -> None:
        slots = [first + i for first, values in runs for i in range(len(values))]
        column = casadi.vcat([SX(0, 1), *(SX(value) for _, values in runs for value in values)])
        values = casadi.densify(self.trace.expand(column) if expand else column).nonzeros()
        self.kernels.append(Kernel(name, rank, list(zip(slots, values, strict=True))))

    def _nearby_kernel(self, name: str, *runs: tuple[int, Sequence[Expr]]) -> None:
        """For quiet steps: it reads the coefficients that were kept."""
        self._kernel(f"nearby_{name}", STATE_RANK, *runs * self.trace.is_smooth, expand=False)

    def _place_variables(self) -> None:
        trace = self.trace
        self._place("", [signal.value for signal in trace.parameters], PARAMETER_RANK)
        self._place("INPUTS", [signal.value for signal in trace.inputs], INPUT_RANK)
        self.reserve(len(self.outputs), "OUTPUTS")
        self._place("STATES", [signal.value for signal in trace.states], STATE_RANK)
        self._place("MEANS", [symbol for symbol, _ in trace.means], STATE_RANK)
        self._place("MEMORIES", [memory.value for memory in trace.memories], INPUT_RANK)
        self._place("TIME", [trace.time], INPUT_RANK)
        self._place("STEP_SIZE", [trace.step_size], INPUT_RANK)
        for name in "SUBSTEP", "IS_QUIET", "REUSES", "PLANNED":
            self.reserve(1, name)

    def _place_blocks(self) -> None:
        blocks = sorted(self.trace.blocks, key=self._varies)
        self.step_blocks = sum(not self._varies(block) for block in blocks)
        largest = max((len(block.symbols) for block in blocks), default=0)
        bounds = self.reserve(1 + 3 * largest, "BLOCK_BOUNDS")
        system = self.reserve(largest + largest**2, "BLOCK_SYSTEM")
        for index, block in enumerate(blocks):
            rank = STATE_RANK if self._varies(block) else INPUT_RANK + 1 + index
            first = self._place("", [*block.symbols, block.found], rank)
            names = ", ".join(unknown.name for unknown in block.unknowns)
            self.blocks.append(Block(names, len(block.symbols), first, block.required))
            limits = [value for unknown in block.unknowns for value in unknown[1:]]
            self._kernel(f"bounds_{index}", rank, (bounds, [block.active, *limits]))
            residuals = self.trace.expand(casadi.vcat(block.residuals))
            jacobian = casadi.densify(_jacobian(residuals, block.symbols).T)
            self._kernel(
                f"residuals_{index}", rank, (system, residuals.nonzeros() + jacobian.nonzeros())
            )
            if rank < STATE_RANK:
                self.publishers[rank] = f"on_solved_{index}"

    def _varies(self, block: ImplicitBlock) -> bool:
        return self.trace.varies_within_step(*block.symbols)

    def _add_integration(self) -> None:
        """The step means ride along as further states, so they see what the states saw."""
        rates = [state.rate for state in self.trace.states]
        rates += [value for _, value in self.trace.means]
        shift = SX.sym("shift")
        right_side = [SX.sym("rate") for _ in rates]
        self._place("SHIFT", [shift], STATE_RANK)
        rate_slots = self._place("RATES", right_side, STATE_RANK)
        slope_slots = self.reserve(len(rates), "SLOPES")

        rows: list[dict[int, Expr]] = [{index: SX(1)} for index in range(len(rates))]
        jacobian = self._state_jacobian(rates)
        entries = zip(*jacobian.sparsity().get_triplet(), jacobian.nonzeros(), strict=True)
        for row, column, value in entries:
            rows[row][column] = rows[row].get(column, 0) - shift * SX(value)
        factors: list[Expr] = []
        coefficients = [symbol for symbol, _ in self.trace.coefficients if self.trace.is_smooth]
        first_kept = self._place("KEPT", coefficients, STATE_RANK)

        def keep(factor: Expr) -> Expr:
            if factor.is_constant():
                return factor
            factors.append(factor)
            self._place("", [SX.sym("factor")], STATE_RANK)
            return self.symbols[-1].value

        pivots = sparse.factorise(rows, keep)
        self._kernel("rates", STATE_RANK, (rate_slots, rates))
        kept = first_kept, coefficients + factors
        self._kernel("rates_and_factors", STATE_RANK, (rate_slots, rates), kept)
        self._nearby_kernel("rates", (rate_slots, rates))
        self._kernel("slopes", STATE_RANK, (slope_slots, sparse.substitute(pivots, right_side)))

    def _state_jacobian(self, rates: list[Expr]) -> Expr:
        states = [state.value for state in self.trace.states]
        if not states:
            return SX(len(rates), 0)
        column = casadi.vcat(rates)
        jacobian = _jacobian(column, states)
        blocks = [block for block in self.trace.blocks if self._varies(block)]
        if blocks:  # unknowns follow the states, by the implicit function theorem
            unknowns = [symbol for block in blocks for symbol in block.symbols]
            residuals = casadi.vcat(
                [
                    casadi.if_else(block.found, residual, symbol)
                    for block in blocks
                    for residual, symbol in zip(block.residuals, block.symbols, strict=True)
                ]
            )
            residuals = self.trace.expand(residuals)
            following = casadi.solve(_jacobian(residuals, unknowns), _jacobian(residuals, states))
            jacobian -= casadi.mtimes(_jacobian(column, unknowns), following)
        return jacobian

    def weighting_slots(self) -> set[int]:
        """What the outputs' balances weigh the step means by. Old factors must not outlast it."""
        sums = [signal.value for signal in self.outputs if signal.declaration.mean]
        means = [symbol for symbol, _ in self.trace.means]
        used = symbols_in(_jacobian(casadi.vcat(sums), means)) if sums and means else set()
        return {
            each.slot
            for each in self.symbols
            if each.value.element_hash() in used and PARAMETER_RANK < each.rank < STATE_RANK
        }

    def _add_start_and_end(self) -> None:
        trace, regions = self.trace, self.regions
        met = self.reserve(len(trace.requirements), "REQUIREMENTS")
        next_memories = self.reserve(len(trace.memories), "NEXT_MEMORIES")
        self._kernel("requirements", PARAMETER_RANK, (met, [c for c, _ in trace.requirements]))
        self._kernel(
            "start",
            INPUT_RANK,
            (regions["STATES"], [state.start for state in trace.states]),
            (regions["MEMORIES"], [memory.start for memory in trace.memories]),
        )
        ends = (
            (regions["OUTPUTS"], [signal.value for signal in self.outputs]),
            (next_memories, [memory.next for memory in trace.memories]),
        )
        self._kernel("outputs", STATE_RANK, *ends)
        self._nearby_kernel("outputs", *ends)

    def _add_exchange(self) -> Instant:
        instant = Instant(self.trace, [signal.value for signal in self.outputs], self.lags)
        seeds = [SX.sym("seed") for _ in instant.knowns]
        self._place("SEEDS", seeds, SEED_RANK)
        tangents = self.reserve(len(instant.results), "TANGENTS")
        # At the lowest rank it computes all that it needs itself, and costs the steps nothing.
        self._kernel("tangents", PARAMETER_RANK, (tangents, instant.tangents(seeds)))
        return instant


def _jacobian(column: Expr, symbols: Sequence[Expr]) -> Expr:
    # Forward mode, because only there does the untaken side of a `where` stay out of the result.
    return casadi.jacobian(column, casadi.vcat(symbols), {"allow_reverse": False})
