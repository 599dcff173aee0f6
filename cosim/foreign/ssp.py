"""An SSP package, as the tables of a scenario."""

import posixpath
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeAlias
from urllib.parse import unquote
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from cosim.foreign.archive import LARGEST_XML, Archive
from cosim.foreign.fmu import ForeignFmu, foreign_type
from fmus import SettingError
from fmus.errors import suggest

RESERVED_NAMES = ("weather", "simulation", "disturbances", "limits", "design", "economics")
STEPS_IF_UNSAID = 500

Names: TypeAlias = tuple[str, ...]
Connector: TypeAlias = tuple[Names, str]


def read_ssp(file: Path) -> dict[str, Any]:
    """Nested systems are flattened, with their names joined by _. Raises SettingError."""
    package = _Package(Archive.at(file.absolute()))
    try:
        return package.tables()
    except SettingError:
        raise
    except (KeyError, ValueError) as error:
        raise package.archive.error(
            f"an attribute is missing or wrong ({error}); mend it"
        ) from None


class _Package:
    def __init__(self, archive: Archive) -> None:
        self.archive = archive
        self._types: dict[Names, type[ForeignFmu]] = {}
        self._settings: dict[Names, dict[str, object]] = {}
        self._sources: dict[Connector, Connector] = {}

    def tables(self) -> dict[str, Any]:
        root = self._xml("SystemStructure.ssd")
        system = root.find("{*}System")
        if system is None:
            raise self.archive.error("SystemStructure.ssd describes no system; export it again")
        self._read_system(system, ())
        names = self._part_names()
        connections = {
            f"{names[path]}.{variable}": f"{names[source[0]]}.{source[1]}"
            for path, variable in self._sources
            if path in names and (source := self._origin((path, variable)))
        }
        parts = {
            name: {"type": self._types[path].archive.name}
            | {k: v for k, v in self._settings[path].items() if f"{name}.{k}" not in connections}
            for path, name in names.items()
        }
        return {
            "format_version": 1,
            "description": root.get("description", ""),
            "simulation": self._timing(root),
            "weather": {"source": "none"},
            "parts": parts,
            "connections": connections,
        }

    def _xml(self, member: str) -> Element:
        content = self.archive.read(member, LARGEST_XML)
        try:
            if b"<!ENTITY" in content:
                raise ElementTree.ParseError("it declares entities")
            return ElementTree.fromstring(content)
        except ElementTree.ParseError as error:
            raise self.archive.error(
                f"{member} is not valid XML ({error}); export it again"
            ) from None

    def _refuse(self, what: str) -> SettingError:
        return self.archive.error(f"it uses {what}, which heliocosim cannot run; take that out")

    def _read_system(self, system: Element, path: Names) -> None:
        for element in system.iterfind("{*}Elements/*"):
            inner = (*path, element.attrib["name"])
            if _tag(element) == "System":
                self._read_system(element, inner)
            elif _tag(element) == "Component":
                self._types[inner] = foreign_type(
                    self.archive.inner(_member(element.attrib["source"]))
                )
                self._settings[inner] = {}
                self._bind(element, inner)
            else:
                raise self._refuse(f"a {_tag(element)}")
        self._bind(system, path)  # an outer binding wins
        for connection in system.iterfind("{*}Connections/{*}Connection"):
            self._connect(connection, system, path)

    def _connect(self, connection: Element, system: Element, path: Names) -> None:
        """Either end may be written first; the connectors' kinds give the direction."""
        if odd := [_tag(each) for each in connection if _tag(each).endswith("Transformation")]:
            raise self._refuse(f"a {odd[0]}")
        if connection.get("suppressUnitConversion") in ("true", "1"):
            raise self._refuse("suppressUnitConversion")
        ends: list[Connector] = []
        for side in ("start", "end"):
            element = connection.get(f"{side}Element")
            ends.append(
                ((*path, element) if element else path, connection.attrib[f"{side}Connector"])
            )
        owners = {(*path, each.get("name", "")): each for each in system.iterfind("{*}Elements/*")}
        for owner, _ in ends:
            if owner != path and owner not in owners:
                raise self.archive.error(f"a connection names '{owner[-1]}', which is no element")
        owner, name = ends[0]
        connectors = owners.get(owner, system).iterfind("{*}Connectors/{*}Connector")
        kind = next((each.get("kind") for each in connectors if each.get("name") == name), None)
        source, target = (
            reversed(ends) if kind == ("output" if owner == path else "input") else ends
        )
        self._sources[target] = source

    def _origin(self, connector: Connector) -> Connector | None:
        """The FMU's output behind any systems' connectors; None for an input of the whole."""
        for _ in self._sources:
            if connector not in self._sources:
                return None
            connector = self._sources[connector]
            if connector[0] in self._types:
                return connector
        return None

    def _bind(self, owner: Element, path: Names) -> None:
        for binding in owner.iterfind("{*}ParameterBindings/{*}ParameterBinding"):
            if binding.find("{*}ParameterMapping") is not None:
                raise self._refuse("a ParameterMapping")
            values = (
                self._xml(_member(binding.attrib["source"]))
                if "source" in binding.attrib
                else binding
            )
            for parameter in values.iterfind(".//{*}Parameters/{*}Parameter"):
                name = binding.get("prefix", "") + parameter.attrib["name"]
                value = next(
                    each for each in [*parameter, parameter] if _tag(each) != "Annotations"
                )
                found = list(self._matches(path, name))
                if not found and path in self._types:
                    remedy = suggest(name, self._types[path].bindings)
                    raise self.archive.error(f"{path[-1]} has no parameter '{name}'; {remedy}")
                for part, variable in found:
                    self._settings[part][variable] = self._value(part, variable, value)

    def _matches(self, path: Names, name: str) -> Iterator[Connector]:
        for part, cls in self._types.items():
            prefix = "".join(f"{each}." for each in part[len(path) :])
            if (
                part[: len(path)] == path
                and name.startswith(prefix)
                and name[len(prefix) :] in cls.bindings
            ):
                yield part, name[len(prefix) :]

    def _value(self, part: Names, variable: str, value: Element) -> object:
        binding, text = self._types[part].bindings[variable], value.attrib["value"]
        if _tag(value) == "Boolean":
            return text in ("true", "1")
        if not binding.is_real or binding.unit is None:
            return text
        if value.get("unit", binding.own_unit) != binding.own_unit:
            return f"{text} {value.get('unit')}"
        return f"{binding.to_si(float(text))!r} {binding.unit}".removesuffix(" 1" * binding.is_si)

    def _part_names(self) -> dict[Names, str]:
        names: dict[Names, str] = {}
        for path in self._types:
            name = re.sub(r"\W|^(?=[\d_])", "_", "_".join(path), flags=re.ASCII)[:50]
            name = f"part{name}" if name.startswith("_") else name
            while name.lower() in (*RESERVED_NAMES, *map(str.lower, names.values())):
                name += "_"
            names[path] = name
        return names

    def _timing(self, root: Element) -> dict[str, float]:
        experiment = root.find("{*}DefaultExperiment")
        times = {} if experiment is None else experiment.attrib
        start = float(times.get("startTime", 0))
        duration = float(times.get("stopTime", start + 1)) - start
        said = root.find(".//{*}FixedStepAlgorithm")
        steps = [cls.default_step for cls in self._types.values() if cls.default_step]
        step = min(steps, default=max(duration / STEPS_IF_UNSAID, 1e-3))
        step = step if said is None else float(said.attrib["baseStepSize"])
        return {"start_time": start, "duration": duration, "step": min(step, 3600)}


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _member(source: str) -> str:
    return posixpath.normpath(unquote(source))
