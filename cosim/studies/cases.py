"""A study's scenario and cases as plain data, so that any process can run them."""

import hashlib
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

from cosim.errors import InputError
from cosim.scenario.document import Source, read_document
from cosim.scenario.loading import Scenario, load

Case: TypeAlias = dict[str, Any]
"""Settings by name, and perhaps "weather" and "controller". A name may be several, joined by +."""

_REFERENCE = re.compile(r"(.*\.(?:py|ssp))(:.*)|(.*)", re.IGNORECASE | re.DOTALL)


@dataclass
class Base:
    """What all cases share. Every file that it or a case names is in `files`, with its checksum."""

    name: str
    tables: dict[str, Any]
    changes: Case
    files: dict[str, str] = field(default_factory=dict)

    @staticmethod
    def of(scenario: Source, overrides: Mapping[str, object] | None, **changes: object) -> "Base":
        document = read_document(scenario)
        base = Base(document.name, {}, {})
        base.tables = _mapped(document.tables, lambda value: base._portable(value, document.folder))
        timing = {f"simulation.{k}": v for k, v in changes.items() if v is not None}
        base.changes = base.portable({**(overrides or {}), **timing})
        return base

    def portable(self, case: Mapping[str, object]) -> Case:
        return _mapped(case, lambda value: self._portable(value, Path.cwd()))

    def request(self, case: Case) -> dict[str, Any]:
        """The keywords of `load`."""
        settings = {**self.changes, **self.portable(case)}
        chosen = {name: settings.pop(name, None) for name in ("weather", "controller")}
        overrides = {name: value for names, value in settings.items() for name in names.split("+")}
        return {"scenario": self.tables, "overrides": overrides, **chosen}

    def load(self, case: Case) -> Scenario:
        try:
            return load(**self.request(case))
        except InputError as error:
            raise InputError(re.sub("^scenario", lambda _: self.name, str(error))) from None

    def identity(self, more: object) -> Any:
        """With each file's content in place of its path, so that a folder may move."""
        return relocated([self.tables, self.changes, self.portable({"": more})], self.files)

    def _portable(self, value: object, folder: Path) -> object:
        if value is None or isinstance(value, bool | int | float):
            return value
        if hasattr(value, "item") and not hasattr(value, "__len__"):  # NumPy's scalars
            return value.item()
        if not isinstance(value, str | os.PathLike):
            raise InputError(
                f"{value!r:.40} cannot go to another process; in a study, name it by its file"
            )
        match = _REFERENCE.fullmatch(str(value))
        assert match
        name = match[1] or match[3]
        file = os.path.join(folder, os.path.expanduser(name))  # noqa: PTH111, PTH118
        if not (Path(name).suffix and os.path.isfile(file)):  # noqa: PTH113
            return str(value)
        if file not in self.files:
            with Path(file).open("rb") as stream:
                self.files[file] = hashlib.file_digest(stream, "sha256").hexdigest()
        return file + (match[2] or "")


def relocated(data: Any, places: Mapping[str, str]) -> Any:
    def moved(value: object) -> object:
        match = _REFERENCE.fullmatch(value) if isinstance(value, str) else None
        if match and (name := match[1] or match[3]) in places:
            return places[name] + (match[2] or "")
        return value

    return _mapped(data, moved)


def _mapped(data: Any, change: Callable[[Any], Any]) -> Any:
    if isinstance(data, Mapping):
        return {str(key): _mapped(value, change) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [_mapped(each, change) for each in data]
    return change(data)


def figures(summary: Mapping[str, Any]) -> dict[str, float | None]:
    """A run as one row. It leaves out timings, so that the same case gives the same row."""
    services = summary["services"].values()
    demand, unmet = (sum(each[key] for each in services) for key in ("demand_kwh", "unmet_kwh"))
    row = {name: value for name, value in summary.items() if isinstance(value, float)}
    del row["stepping_seconds"]
    if services:
        row |= {"unmet_kwh": unmet, "unmet_share": unmet / demand if demand else 0.0}
    for name, each in summary["services"].items():
        row[f"{name}_unmet_share"] = (
            each["unmet_kwh"] / each["demand_kwh"] if each["demand_kwh"] else 0.0
        )
        row[f"{name}_solar_fraction"] = each["solar_fraction"]
    for flag in (name for name in summary["hours"] if name.endswith(".running")):
        part = flag.removesuffix(".running")
        row |= {f"{part}.hours": summary["hours"][flag], f"{part}.starts": summary["starts"][flag]}
    costs = (summary["economics"] or {}).items()
    return {
        **row,
        **summary["totals"],
        **summary.get("final", {}),
        **{
            name: value
            for name, value in costs
            if name not in ("currency", "items", "days_simulated")
        },
        "violations": float(sum(summary["violation_counts"].values())),
    }
