"""Net present cost and LCOE, after Orosz (2012), eqs. 2.5, 2.6 and D.212."""

from collections.abc import Mapping, Sequence

import numpy as np

from cosim.economics.bill import Purchase
from cosim.economics.fuel import FuelBill
from cosim.economics.prices import Economics, Terms
from cosim.summary import CostLine, Costs, Summary
from weather.sun import Array


def appraise(
    economics: Economics,
    bill: Sequence[Purchase],
    fuel: FuelBill,
    run: Summary,
    running_hours: Mapping[str, float],
    days: float,
) -> Costs:
    """From a run's figures, and each part's hours of running, over so many days."""
    terms, a_year = economics.prices, 365 / days
    annuity = float(_discount_factors(terms).sum())
    lines = [_line(each, running_hours.get(each.part, 0) * a_year, terms) for each in bill]
    capital, maintenance, replacements = (
        float(sum(getattr(line, kind) for line in lines))
        for kind in ("capital", "maintenance", "replacements")
    )

    co2 = a_year * run.totals.get("co2_kg", 0.0)
    fuel_cost = annuity * a_year * fuel.cost
    carbon_cost = annuity * co2 / 1000 * terms.carbon_per_tonne
    burnt_for_heat = fuel.cost_for_heat + fuel.co2_kg_for_heat / 1000 * terms.carbon_per_tonne
    for_heat = _for_heat(lines, bill) + annuity * a_year * burnt_for_heat

    net_present_cost = capital + maintenance + replacements + fuel_cost + carbon_cost
    load = run.services.get("electricity")
    kwh = (load.served_kwh if load else run.net_electricity_kwh) * a_year
    return Costs(
        currency=terms.currency,
        capital_cost=capital,
        maintenance_cost=maintenance,
        replacements_cost=replacements,
        fuel_cost=fuel_cost,
        carbon_cost=carbon_cost,
        net_present_cost=net_present_cost,
        levelised_cost_per_kwh=(net_present_cost - for_heat) / (annuity * kwh) if kwh > 0 else None,
        cost_per_daily_kwh=capital / (kwh / 365) if kwh > 0 else None,
        lifetime_co2_tonnes=co2 * terms.years / 1000,
        days_simulated=days,
        items=lines,
    )


def maintenance_shares(terms: Terms) -> Array:
    """Eq. 2.6 for each year, over f times the capital. They sum to 1."""
    years, steady = terms.years, terms.service_share
    return steady / years + (1 - steady) * (2 * np.arange(1, years + 1) - 1) / years**2


def _line(purchase: Purchase, yearly_hours: float, terms: Terms) -> CostLine:
    """At present value."""
    part, item = purchase
    life = min(item.life_years, item.life_hours / yearly_hours if yearly_hours else np.inf)
    renewals = np.arange(life, terms.years - 1e-9, life) if life < terms.years else np.zeros(0)
    share = terms.maintenance if item.maintenance is None else item.maintenance
    return CostLine(
        part,
        item.name,
        item.capital,
        item.capital * share * float(maintenance_shares(terms) @ _discount_factors(terms)),
        item.capital * float(np.sum((1 + terms.discount_rate) ** -renewals)),
    )


def _for_heat(lines: Sequence[CostLine], bill: Sequence[Purchase]) -> float:
    return sum(
        cost
        for line, purchase in zip(lines, bill, strict=True)
        if purchase.item.serves == "heat"
        for cost in (line.capital, line.maintenance, line.replacements)
    )


def _discount_factors(terms: Terms) -> Array:
    return (1 + terms.discount_rate) ** -np.arange(1.0, terms.years + 1)
