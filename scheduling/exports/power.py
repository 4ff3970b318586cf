"""The plan of power: each step of each charge, and what it comes to at each site."""

from collections.abc import Sequence
from math import floor
from typing import Any

from scheduling.engine import Block, Problem, Settings
from scheduling.engine.validation.vehicles.flows import Flow, as_flows, as_power, chargings, powered_from
from scheduling.engine.validation.vehicles.margins import short_of_margin
from scheduling.engine.validation.vehicles.sites import Bill
from scheduling.exports.publication import Publication
from scheduling.exports.text import spreadsheet_csv

COLUMNS = ("block_id", "charger", "start_time", "end_time", "kw")


def power_csv(publication: Publication, *, exact_ids: bool = True, cold: bool = False) -> str:
    """With `cold`, the plan for a cold day: only the charges that have one."""
    rows = []
    for block in publication.schedule.blocks:
        for charge, charger, _, flows in chargings(publication.problem.operation, block):
            start = powered_from(charger, charge)
            steps = as_flows(start, charge.cold_power if cold else as_power(start, flows))
            rows += [(block.id, charger.id, s.start, s.end, _rounded_down(s.kw)) for s in steps if s.kw]
    return spreadsheet_csv(COLUMNS, rows, exact_ids=exact_ids)


def _rounded_down(kw: float) -> float:
    """So that the rows never add up to more than a limit."""
    return floor(kw * 10_000 + 1e-3) / 10_000


def site_records(problem: Problem, blocks: Sequence[Block], settings: Settings) -> list[dict[str, Any]]:
    from scheduling.engine.blocks.power.report import site_reports  # which loads HiGHS

    short = short_of_margin(problem.operation, blocks, settings.vehicles)
    return [
        {
            "place": report.site.place,
            "name": problem.name_of(report.site.place),
            "max_kw": report.site.max_kw,
            "price_per_kw_month": report.site.price_per_kw_month,
            "tariff": [step.model_dump() for step in report.site.tariff],
            "least_kw": report.least_kw,
            "short_of_margin": [block for block, place in short.items() if place == report.site.place],
            "planned": _record(report.bill, report.load),
            "at_once": _record(report.bill_at_once, report.load_at_once),
        }
        for report in site_reports(problem, blocks, settings.vehicles)
    ]


def _record(bill: Bill, load: Sequence[Flow]) -> dict[str, Any]:
    figures = zip(("kwh", "peak_kw", "energy_bill", "peak_bill", "bill"), (*bill, bill.total), strict=True)
    return {name: round(value, 2) for name, value in figures} | {"load": [[s.start, s.kw] for s in load]}
