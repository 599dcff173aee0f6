"""What the parts say of how a result is shown. It is saved with the series, for later reports."""

from collections.abc import Collection, Iterator
from dataclasses import asdict, dataclass
from typing import Literal, NamedTuple, TypeAlias

from cosim.summary import Plain, Summary
from fmus import Look
from fmus.declaration.roles import Role, conventional_role

LinkKind: TypeAlias = Literal["fluid", "heat", "electricity", "signal"]


class Link(NamedTuple):
    """From one part to another."""

    source: str
    target: str
    kind: LinkKind


class Symbol(NamedTuple):
    label: str
    look: Look


@dataclass(frozen=True)
class Legend:
    """`symbols` go by part, and `roles` by column of the series."""

    symbols: dict[str, Symbol]
    links: list[Link]
    roles: dict[str, Role]

    def columns(self, *roles: Role) -> list[str]:
        return [name for name, role in self.roles.items() if role in roles]

    def running_flags(self) -> dict[str, str]:
        """For each part that starts and stops, the output that says so."""
        return {flag.rpartition(".")[0]: flag for flag in self.columns(Role.RUNNING)}

    def plain(self) -> Plain:
        return {
            "symbols": {
                name: {"label": label, **asdict(look)}
                for name, (label, look) in self.symbols.items()
            },
            "links": [link._asdict() for link in self.links],
            "roles": {name: str(role) for name, role in self.roles.items()},
        }

    @staticmethod
    def of(data: Plain) -> "Legend":
        return Legend(
            {
                name: Symbol(each["label"], Look(each["shape"], each["fill"]))
                for name, each in data["symbols"].items()
            },
            [Link(**each) for each in data["links"]],
            {name: Role(role) for name, role in data["roles"].items()},
        )


def inferred_legend(summary: Summary, columns: Collection[str]) -> Legend:
    """For a result that was saved without one: from the names that its release went by."""
    types = {name: str(part["type"]) for name, part in summary.scenario["parts"].items()}
    roles = {name: conventional_role(name.partition(".")[2]) for name in columns}
    return Legend(
        {name: Symbol(kind, Look()) for name, kind in types.items()},
        list(dict.fromkeys(_inferred_links(summary, columns, types))),
        {
            name: role
            for name, role in roles.items()
            if role is not Role.NONE and not name.startswith("weather.")
        },
    )


def _inferred_links(
    summary: Summary, columns: Collection[str], types: dict[str, str]
) -> Iterator[Link]:
    for sink, sources in summary.scenario["connections"].items():
        for source in sources if isinstance(sources, list) else [sources]:
            is_port = source not in columns or f"{sink}_taken" in columns
            ends = source.partition(".")[0], sink.partition(".")[0]
            if ends[0] != ends[1] and set(ends) <= types.keys():
                yield Link(
                    *ends, "heat" if isinstance(sources, list) else "fluid" if is_port else "signal"
                )
    making = {line.part for line in summary.energy if line.role == "generation"}
    for board in (name for name in types if types[name] == "switchboard"):
        yield from (Link(name, board, "electricity") for name in types if name in making)
        users = (name for name in types if types[name] in ("electric-load", "battery"))
        yield from (Link(board, name, "electricity") for name in users)
