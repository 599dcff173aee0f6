"""A scenario's [design]: the keys that its parts' sizing methods take."""

from collections.abc import Mapping
from typing import NamedTuple

from cosim.scenario.document import Document
from cosim.scenario.parts import PartSpec
from fmus import Parameter
from fmus.declaration.hooks import SizingMethod, hook_of

_AUTOMATIC = Parameter(False, bool, "Size what the scenario leaves open, whenever it is loaded")


class DesignTable(NamedTuple):
    """`choices` are as written, since two parts may read one key in their own ways."""

    automatic: bool
    choices: dict[str, object]


def read_design(document: Document, specs: Mapping[str, PartSpec]) -> DesignTable:
    """A key of a part that is left out is checked, and then lapses."""
    hooks = {name: hook_of(type(spec.component), SizingMethod) for name, spec in specs.items()}
    keys = {name: hook.mark.choices for name, hook in hooks.items() if hook}
    table = document.table(
        "design", keys=[*(k for each in keys.values() for k in each), "automatic"]
    )
    for each in keys.values():
        document.values("design", each)
    in_use = {key for name, each in keys.items() if specs[name].included for key in each}
    return DesignTable(
        document.values("design", {"automatic": _AUTOMATIC}).get("automatic", False),
        {key: value for key, value in table.items() if key in in_use},
    )
