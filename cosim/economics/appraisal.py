"""Net present and levelised cost, after Orosz (2012), eqs. 2.5, 2.6 and D.212."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cosim.economics.capital import Item, items_of, lpg_per_kg
from cosim.economics.prices import Economics, Prices
from fmus import Component
from fmus.components import DieselGenerator
from fmus.components.fuels import LPG


def appraise(
    economics: Economics, parts: Mapping[str, Component], run: Mapping[str, Any], days: float
) -> dict[str, Any] | None:
    """From a run's figures over so many days. None if any part has no cost."""
    prices, bill = economics.prices, []
    for name in parts:
        items = items_of(name, parts, prices)
        if name in economics.capital:
            items = [
                Item("as given", economics.capital[name], bool(items and items[0].is_for_heat))
            ]
        if items is None or not days:
            return None
        bill += [(name, item._replace(cost=item.cost * (1 + prices.labour))) for item in items]
    a_year = 365 / days
    present = _discounts(prices)
    annuity = float(present.sum())

    lines = []
    for name, item in bill:
        is_diesel = isinstance(parts[name], DieselGenerator)
        life = prices.battery_years if item.name == "battery" else np.inf
        if is_diesel and (hours := run["hours"][f"{name}.running"] * a_year):
            life = prices.generator_hours / hours
        renewals = (
            np.arange(life, prices.years - 1e-9, life) if life < prices.years else np.zeros(0)
        )
        share = prices.generator_maintenance if is_diesel else prices.maintenance
        lines.append(
            {
                "part": name,
                "item": item.name,
                "capital": item.cost,
                "maintenance": item.cost * share * float(maintenance_shares(prices) @ present),
                "replacements": item.cost * float(np.sum((1 + prices.discount_rate) ** -renewals)),
            }
        )

    diesel, lpg, co2 = (
        a_year * run["totals"].get(name, 0.0) for name in ("diesel_litres", "lpg_kg", "co2_kg")
    )
    lpg_cost = lpg * (
        lpg_per_kg(prices) + prices.carbon_per_tonne * LPG.heating_value * LPG.co2_per_joule / 1000
    )
    kinds = "capital", "maintenance", "replacements"
    costs = {kind: sum(line[kind] for line in lines) for kind in kinds}
    costs["fuel"] = annuity * (diesel * prices.diesel_per_litre + lpg * lpg_per_kg(prices))
    costs["carbon"] = annuity * co2 / 1000 * prices.carbon_per_tonne
    for_heat = annuity * lpg_cost + sum(
        line[kind]
        for line, (_, item) in zip(lines, bill, strict=True)
        if item.is_for_heat
        for kind in kinds
    )
    served = run["services"].get("electricity", {}).get("served_kwh", run["net_electricity_kwh"])
    kwh = served * a_year
    return {
        "currency": prices.currency,
        **{f"{kind}_cost": float(cost) for kind, cost in costs.items()},
        "net_present_cost": float(sum(costs.values())),
        "levelised_cost_per_kwh": (sum(costs.values()) - for_heat) / (annuity * kwh)
        if kwh > 0
        else None,
        "cost_per_daily_kwh": costs["capital"] / (kwh / 365) if kwh > 0 else None,
        "lifetime_co2_tonnes": co2 * prices.years / 1000,
        "days_simulated": days,
        "items": lines,
    }


def maintenance_shares(prices: Prices) -> Any:
    """Eq. 2.6 for each year, over f times the capital. They sum to 1."""
    years, steady = prices.years, prices.service_share
    return steady / years + (1 - steady) * (2 * np.arange(1, years + 1) - 1) / years**2


def _discounts(prices: Prices) -> Any:
    return (1 + prices.discount_rate) ** -np.arange(1.0, prices.years + 1)
