"""Several controllers over several years of weather, in one table."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from cosim.errors import InputError, RunError
from cosim.figures.run_data import RunData
from cosim.loading import load
from cosim.results.result import run_data
from cosim.scenario.checked import Scenario
from cosim.scenario.document import Source
from cosim.simulation import run
from fmus import FuelPrice

MOST_RUNS = 1000


def compare(
    scenario: Source = "reference",
    *,
    controllers: Sequence[object] | Mapping[str, object],
    weather: Sequence[Any] = (None,),
    progress: Callable[[float], object] | None = None,
    **changes: Any,
) -> pd.DataFrame:
    """A row for each weather and controller. Each figure has its `…_change` from the first's.

    `controllers` may map labels to controllers. The other keywords are those of `load`, and an
    override of the controller goes to those that have that setting.
    """
    if isinstance(controllers, str) or not controllers:
        raise InputError("controllers: give a list of them, the baseline first")
    labelled = dict(controllers) if isinstance(controllers, Mapping) else _labelled(controllers)
    years = [weather] if isinstance(weather, str) else list(weather) or [None]
    if len(labelled) * len(years) > MOST_RUNS:
        raise InputError(f"compare: over {MOST_RUNS:,} runs; compare fewer at a time")
    overrides = {"simulation.record_interval": 86400, **(changes.pop("overrides", None) or {})}
    cases = []
    for year in years:  # all are checked before the first is run
        shared = [_load(scenario, each, year, overrides, changes) for each in labelled.values()]
        if unused := set(overrides).difference(*(used for _, used in shared)):
            load(
                scenario,
                controller=next(iter(labelled.values())),
                overrides={k: overrides[k] for k in unused},
            )
        shared[0][0].weather.load()
        cases += [(label, loaded) for label, (loaded, _) in zip(labelled, shared, strict=True)]

    rows = []
    for number, (label, loaded) in enumerate(cases):
        try:
            data = run_data(run(loaded))
        except RunError as error:
            raise RunError(f"{label}: {error}") from None
        rows.append(
            {
                "weather": data.summary.weather.source,
                "controller": label,
                **dict(_figures(data, loaded.economics.fuels.values())),
            }
        )
        if progress:
            progress((number + 1) / len(cases))
    table = pd.DataFrame(rows).set_index(["weather", "controller"])
    firsts = table.iloc[[row - row % len(labelled) for row in range(len(table))]].to_numpy()
    return pd.concat([table, (table - firsts).add_suffix("_change")], axis=1)


def _load(
    scenario: Source, controller: object, year: Any, overrides: Mapping[str, object], changes: Any
) -> tuple[Scenario, set[str]]:
    """The scenario with as many of the overrides as this controller takes, and their names."""
    used = dict(overrides)
    while True:
        try:
            return load(
                scenario, controller=controller, weather=year, overrides=used, **changes
            ), set(used)
        except InputError as error:
            name, _, problem = str(error).partition(": ")
            if not (
                name in used and name.startswith("controller.") and problem.startswith("no such")
            ):
                raise
            del used[name]


def _labelled(controllers: Sequence[object]) -> dict[str, object]:
    seen: Counter[str] = Counter()
    labelled = {}
    for each in controllers:
        name = each if isinstance(each, str) else getattr(each, "__name__", type(each).__name__)
        seen[name] += 1
        labelled[name if seen[name] == 1 else f"{name} ({seen[name]})"] = each
    return labelled


def _figures(run: RunData, fuels: Iterable[FuelPrice]) -> Iterator[tuple[str, float]]:
    summary, totals = run.summary, run.summary.totals
    yield "net_electricity_kwh", summary.net_electricity_kwh
    yield "unmet_kwh", summary.unmet_kwh
    yield "dumped_heat_kwh", totals.get("dumped_heat_kwh", 0.0)
    yield from ((name, totals[name]) for name in sorted(totals.keys() & {f.total for f in fuels}))
    yield "violations", sum(summary.violation_counts.values())
    yield "clipped_commands", sum(summary.clipped.values())
    for part, flag in run.legend.running_flags().items():
        yield f"{part}.starts", summary.starts[flag]
    for mode, hours in summary.time_in_state.items():
        name = mode.removeprefix("controller.")
        yield from ((f"{name}.{state}_hours", each) for state, each in hours.items())
