"""What `solve` writes and says about power and money."""

import json
from pathlib import Path

from scheduling.engine import PriceList, Settings
from scheduling.engine.inputs.operation import listed
from scheduling.engine.results.money import DayUse, costs_of, fleet_use, use_of
from scheduling.exports import Publication
from scheduling.exports.power import power_csv, site_records
from scheduling.management import solving


def write_power(out: Path, publication: Publication, settings: Settings) -> list[str]:
    """Returns a sentence on each site."""
    problem = publication.problem
    sites = site_records(problem, publication.schedule.blocks, settings)
    is_cold = bool(sites) and settings.vehicles.plan_for_cold_day
    _replace(out / "power.csv", power_csv(publication) if problem.network.chargers else None)
    _replace(out / "power-cold-day.csv", power_csv(publication, cold=True) if is_cold else None)
    _replace(out / "sites.json", json.dumps({"sites": sites}, ensure_ascii=False) + "\n" if sites else None)
    return [
        f"Site {site['name']}: a peak of {site['planned']['peak_kw']:,.0f} kW"
        + (f" and a bill of {site['planned']['bill']:,.0f} a day" if site["planned"]["bill"] else "")
        + f". Charging at once: {site['at_once']['peak_kw']:,.0f} kW"
        + (f" and {site['at_once']['bill']:,.0f}" if site["planned"]["bill"] else "")
        + f". The least connection is {site['least_kw']:,} kW."
        for site in sites
    ]


def write_cost(out: Path, publication: Publication, prices: PriceList | None) -> list[str]:
    if prices is None:
        _replace(out / "cost.json", None)
        return []
    figures, fleet = publication.kpis, fleet_use(publication.problem, publication.schedule.blocks)
    costs = costs_of(use_of([DayUse(1, figures["duties"], figures["paid_hours"], fleet)], 1), prices)
    parts = {part: round(amount, 2) for part, amount in costs.parts.items()}
    record = {"currency": prices.currency, "day": round(costs.total, 2), **parts, "unpriced": costs.unpriced}
    _replace(out / "cost.json", json.dumps(record, ensure_ascii=False, indent=2) + "\n")
    each = ", ".join(f"{part} {amount:,.0f}" for part, amount in parts.items())
    left_out = f" No price is set for {listed(costs.unpriced.values())}." if costs.unpriced else ""
    return [f"The day costs {prices.currency} {costs.total:,.0f}: {each}.{left_out}"]


def _replace(path: Path, content: str | None) -> None:
    """A file of an earlier run must not pass for this one's."""
    if content is None:
        path.unlink(missing_ok=True)
    else:
        solving.write(path, content)
