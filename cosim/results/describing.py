"""Ask a scenario's parts how its result is to be shown."""

from collections.abc import Iterator, Mapping

from cosim.legend import Legend, Link, LinkKind, Symbol
from cosim.scenario.checked import Scenario
from cosim.scenario.endpoint import Endpoint
from fmus import Bus, Charge, ElectricDemand, Generation, Output
from fmus.declaration.component import declared, traits
from fmus.declaration.roles import Role
from fmus.declaration.variables import Declaration


def legend_of(scenario: Scenario, columns: Mapping[Endpoint, Output]) -> Legend:
    return Legend(
        {
            name: Symbol(
                traits(part).type_name or scenario.specs[name].type_name, traits(part).look
            )
            for name, part in scenario.parts.items()
        },
        list(dict.fromkeys([*_connections(scenario), *_cables(scenario)])),
        {str(end): each.role for end, each in columns.items() if _has_role(each)},
    )


def _has_role(output: Output) -> bool:
    """A name such as `running` gives a number no hours and starts."""
    is_flag = output.role in (Role.RUNNING, Role.STATUS)
    return output.type == "Boolean" if is_flag else output.role is not Role.NONE


def _connections(scenario: Scenario) -> Iterator[Link]:
    """The weather, which nearly every part reads, is left out."""
    wiring = scenario.wiring
    for sink, sources in wiring.written.items():
        carries_energy = sink in wiring.ports or sink.signal("taken") in wiring.crossings
        kind: LinkKind = (
            "heat" if isinstance(sources, list) else "fluid" if carries_energy else "signal"
        )
        for source in sources if isinstance(sources, list) else [sources]:
            if source.part in scenario.parts and source.part != sink.part:
                yield Link(source.part, sink.part, kind)


def _cables(scenario: Scenario) -> Iterator[Link]:
    def having(*kinds: type[Declaration]) -> list[str]:
        parts = scenario.parts.items()
        return [name for name, part in parts if any(declared(part, kind) for kind in kinds)]

    for board in having(Bus):
        yield from (Link(name, board, "electricity") for name in having(Generation))
        yield from (Link(board, name, "electricity") for name in having(ElectricDemand, Charge))
