"""What a study varied to no effect."""

from collections.abc import Iterator, Sequence

import pandas as pd

_CONTEXT = ("weather", "controller", "simulation.start_time")


def idle_variables(table: pd.DataFrame, varied: Sequence[str]) -> Iterator[str]:
    """Warnings, where the cases that differ in one variable alone all have the same figures."""
    done = table[table["failure"] == ""]
    inputs = [name for name in dict.fromkeys([*varied, *_CONTEXT]) if name in done]
    figures = [name for name in done.select_dtypes("float") if name not in inputs]
    if not (figures and len(done)):
        return
    outcome = pd.util.hash_pandas_object(done[figures], index=False)
    if outcome.nunique() == 1:
        idle = [name for name in varied if done[name].nunique() > 1]
    else:
        idle = [name for name in varied if _is_idle(name, done[inputs], outcome)]
    for name in idle:
        yield f"{name} changed no figure; see that no quotation or other setting overrules it"


def _is_idle(name: str, inputs: pd.DataFrame, outcome: pd.Series) -> bool:
    others = pd.util.hash_pandas_object(inputs.astype(str).assign(**{name: ""}), index=False)
    was_varied = inputs[name].groupby(others).nunique().max() > 1
    return bool(was_varied and outcome.groupby(others).nunique().max() == 1)
