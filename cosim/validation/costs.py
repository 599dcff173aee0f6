"""The thesis's costs, in its own dollars."""

from cosim.simulation import run
from cosim.validation.rows import Row, Section, within_share

_AREA, _LENGTH = 68.0, 27.2

_NOTES = """\
Table 6.4's three columns add up to 25,414 of its 29,331. The other 3,917 are exactly the receiver
and the tracker of D.186 and D.187, for 27.2 m of a trough 2.5 m wide. So the total is checked with
the table's own power block and storage, and its cost for each daily kWh implies 26.1 kWh a day. The
table gives no sizes for those two, so the reference plant's stand beside them.
"""


def section() -> Section:
    items = run(days=1, overrides={"collector.length": _LENGTH}).summary["economics"]["items"]

    def cost(*parts: str) -> float:
        return sum(each["capital"] for each in items if each["part"] in parts)

    def beside(case: str, published: float, ours: float) -> Row:
        return within_share(case, published, ours, 0, "{:,.0f}")._replace(target="", is_met=None)

    mirrors = next(each["capital"] for each in items if each["item"] == "mirrors")
    total = cost("collector") + 15458 + 1796
    rows = [
        within_share(f"Table 6.4, {_AREA:g} m² of collector", 8160, mirrors, 0.001, "{:,.0f}"),
        within_share("Table 6.4, system", 29331, total, 0.001, "{:,.0f}"),
        beside("Table 6.4, power block", 15458, cost("orc", "pump")),
        beside("Table 6.4, storage", 1796, cost("store")),
    ]
    return Section("Costs", rows, _NOTES)
