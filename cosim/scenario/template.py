"""A scenario's text with every other setting of each part listed as a comment."""

import json
import re
from typing import Any

from cosim.reference import shown_value
from cosim.scenario.document import Source
from cosim.scenario.loading import Scenario, load
from fmus import Input, Series
from fmus.declaration.component import declared
from fmus.declaration.variables import Setting

_HEADING = re.compile(r"^(?=[ \t]*\[)", re.MULTILINE)
_MARK = "# Other settings, at their present values:"


def commented_copy(source: Source) -> str:
    scenario = load(source)
    if not scenario._document.text:
        return _toml(scenario.resolved())
    sections = [_annotate(text, scenario) for text in _HEADING.split(_with_full_paths(scenario))]
    return "".join(sections).rstrip() + "\n"


def _toml(tables: dict[str, Any], heading: str = "") -> str:
    """For a scenario that has no text of its own, such as an SSP package."""

    def quoted(key: str) -> str:
        return (
            key if re.fullmatch(r"[\w-]+", key, re.ASCII) else json.dumps(key, ensure_ascii=False)
        )

    plain = {key: value for key, value in tables.items() if not isinstance(value, dict)}
    text = f"\n[{heading}]\n" if heading and plain else ""
    text += "".join(
        f"{quoted(k)} = {json.dumps(v, ensure_ascii=False)}\n" for k, v in plain.items()
    )
    inner = ((key, value) for key, value in tables.items() if key not in plain)
    return text + "".join(_toml(value, f"{heading}.{key}".lstrip(".")) for key, value in inner)


def _with_full_paths(scenario: Scenario) -> str:
    """The copy may lie in another folder."""
    document, resolved = scenario._document, scenario.resolved()
    pairs = [(document.table("weather").get("source"), resolved["weather"]["source"])]
    pairs += [(document.table("parts", n)["type"], p["type"]) for n, p in resolved["parts"].items()]
    for name, part in scenario.parts.items():
        for key in declared(part, Series):
            written, full = document.table("parts", name).get(key), resolved["parts"][name][key]
            if isinstance(full, dict) and "file" in full:
                pairs.append(
                    (written["file"] if isinstance(written, dict) else written, full["file"])
                )
    text = document.text
    for written, full in pairs:
        if written and written != full:
            for quoted in (json.dumps(written, ensure_ascii=False), f"'{written}'"):
                text = text.replace(quoted, json.dumps(full, ensure_ascii=False))
    return text


def _annotate(section: str, scenario: Scenario) -> str:
    heading = re.match(r"\s*\[parts\.(\w+)\]", section)
    if not heading or heading[1] not in scenario.parts or _MARK in section:
        return section
    part, given = scenario.parts[heading[1]], scenario._document.table("parts", heading[1])
    lines = [
        f"# {name} = {shown_value(setting, part.settings[name])}  "
        f"# {' '.join(setting.description.split())}"
        for name, setting in declared(part, Setting).items()
        if name not in given and not isinstance(setting, Input)
    ]
    return "\n".join([section.rstrip(), _MARK, *lines, "", ""]) if lines else section
