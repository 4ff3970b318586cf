"""Built blocks beside the layer heuristic and the planners' own: vehicles, crew cost, a mixed fleet, depots.

python -m benchmarks.blocks [--parts vehicles crew mixed depots] [--cities ...]
"""

import argparse
from collections import Counter
from dataclasses import replace
from time import perf_counter

from scheduling.demo.generator import made_up_network
from scheduling.engine import Problem, Settings, SolveError, warm_up
from scheduling.engine.blocks.plan import plan_blocks
from scheduling.engine.compiled.control import Control
from scheduling.engine.settings.blocks import BlockSettings
from scheduling.engine.validation.vehicles.checks import block_violations
from scheduling.engine.validation.vehicles.figures import block_figures

from .harness import check_day, days_in, parser_for, print_header, print_row, read_day, run
from .multi_depot import optimum, random_instance

PLANS = {
    "kept": Settings(blocks="keep"),
    "layers": Settings(blocks="build", vehicles=BlockSettings(method="layers")),
    "best": Settings(blocks="build"),
}
UNSHAPED = Settings(
    blocks="build",
    vehicles=BlockSettings(shape_for_drivers=False, midday_return=None, price_line_changes=False),
)


def vehicles(options: argparse.Namespace) -> bool:
    """Target: as few vehicles as the proven bound, in 15 s."""
    print_header(
        (
            "City",
            "Planners'",
            "Layers",
            "Best",
            "Bound",
            "Empty km: planners'",
            "layers",
            "best",
            "Seconds",
            "Met",
        )
    )
    met = True
    for city in options.cities:
        problem = read_day(options.reference, city)
        kept = _blocks(problem, PLANS["kept"]) if any(trip.block_id for trip in problem.trips) else {}
        plans = kept, _blocks(problem, PLANS["layers"]), (best := _blocks(problem, UNSHAPED))
        fewest = best["bound"]
        is_met = best["vehicles"] == fewest and best["seconds"] <= 15 and not best["violations"]
        fleets, km = (
            [round(plan[key]) if plan else None for plan in plans] for key in ("vehicles", "empty_km")
        )
        print_row((city, *fleets, fewest, *km, f"{best['seconds']:.1f}", _yes(is_met)))
        met &= is_met
    return met


def crew(options: argparse.Namespace) -> bool:
    """Target: on the fewest vehicles, at most 1% above the cost proven least on the planners' blocks."""
    print_header(
        (
            "City",
            "Blocks",
            "Vehicles",
            "Empty km",
            "Duties",
            "Changes",
            "Cost",
            "Over the bound on the planners' blocks",
            "Legal",
            "Seconds",
        )
    )
    met = True
    for city in options.cities:
        problem = read_day(options.reference, city)
        if not all(trip.block_id for trip in problem.trips):
            continue
        limit = {"time_limit": options.crew_limit}
        kept = run(problem, PLANS["kept"].model_copy(update=limit))
        if not kept.lower_bound:
            raise SystemExit(f"No bound was proven for {city}. Give it a longer --crew-limit.")
        for name in options.plans:
            settings = PLANS[name].model_copy(update=limit)
            result = kept if name == "kept" else run(problem, settings)
            checked = check_day(options.reference, city, problem, result.schedule, settings.blocks)
            is_legal, kpis = checked["legal"] and result.is_legal, result.kpis
            over = checked.get("cost", kpis["cost"]) / kept.lower_bound - 1
            figures = (f"{kpis[key]:,.0f}" for key in ("vehicles", "empty_km", "duties", "changes", "cost"))
            print_row((city, name, *figures, f"{over:+.2%}", _yes(is_legal), f"{result.seconds:.0f}"))
            met &= is_legal and (
                name != "best" or (over <= 0.01 and kpis["vehicles"] == result.vehicle_bound)
            )
    return met


def mixed(options: argparse.Namespace) -> bool:
    """Target: legal blocks within the time limit and 4 GB. The limit here covers the duties too."""
    problem = read_day(options.reference, options.mixed_city)
    network = made_up_network(problem, depots=4, fast_sites=9, electric_share=options.electric_share)
    problem = replace(problem, network=network)
    print(
        f"\n{options.mixed_city} with made-up depots (4), bus sizes (2), electric lines and fast chargers (9)"
    )
    columns = ("Vehicles", "Empty km", "kWh", "Peak kW", "Duties", "Cost", "Violations")
    print_header(("Blocks", "Bound", *columns, "Blocks by type", "Seconds", "MB"))
    met = True
    for name in options.plans:
        result = run(problem, PLANS[name].model_copy(update={"time_limit": options.mixed_limit}))
        keys = ("vehicles", "empty_km", "energy_kwh", "peak_kw", "duties", "cost", "violations")
        types = Counter(block.vehicle_type or "no type" for block in result.schedule.blocks)
        print_row(
            (
                name,
                result.vehicle_bound,
                *(f"{result.kpis[key]:,.0f}" for key in keys),
                ", ".join(f"{count} {kind}" for kind, count in sorted(types.items())),
                f"{result.seconds:.0f}",
                f"{result.megabytes:.0f}",
            )
        )
        in_limits = result.megabytes < 4096 and result.seconds < options.mixed_limit + 5
        met &= name != "best" or (result.is_legal and in_limits)
    return met


def depots(options: argparse.Namespace) -> bool:
    """Target: the optimum's vehicles, within 1% of its empty running, wherever a solution exists."""
    solvable, gaps = 0, []
    for seed in range(options.instances):
        problem = random_instance(seed)
        if (best := optimum(problem)) is None:
            continue
        solvable += 1
        try:
            found = _blocks(problem, UNSHAPED)
        except SolveError:
            continue
        if found["vehicles"] == best[0] and not found["violations"]:
            gaps.append(max(0.0, found["empty_km"] / best[1] - 1))
    print_header(
        (
            "Instances",
            "Solvable",
            "Legal with the fewest vehicles",
            "Empty km over the optimum: mean",
            "worst",
        )
    )
    worst = max(gaps, default=0)
    print_row(
        (options.instances, solvable, len(gaps), f"{sum(gaps) / max(1, len(gaps)):.2%}", f"{worst:.2%}")
    )
    return len(gaps) == solvable and worst <= 0.01


def _blocks(problem: Problem, settings: Settings) -> dict[str, float]:
    began = perf_counter()
    plan = plan_blocks(problem, settings, Control(settings.time_limit))
    blocks, seconds = plan.blocks, perf_counter() - began
    violations = len(list(block_violations(problem, blocks)))
    return block_figures(problem, blocks) | {
        "seconds": seconds,
        "violations": violations,
        "bound": plan.vehicle_bound or 0,
    }


def _yes(is_true: bool) -> str:
    return "yes" if is_true else "NO"


def main() -> None:
    parts = {part.__name__: part for part in (vehicles, crew, mixed, depots)}
    parser = parser_for(__doc__)
    parser.add_argument("--parts", nargs="+", choices=list(parts), default=list(parts))
    parser.add_argument("--cities", nargs="+", help="default: every day that is there")
    parser.add_argument(
        "--plans", nargs="+", choices=list(PLANS), default=list(PLANS), help="for crew and mixed"
    )
    parser.add_argument("--crew-limit", type=float, default=180, metavar="SECONDS")
    parser.add_argument("--mixed-city", default="vilnius-2015")
    parser.add_argument("--mixed-limit", type=float, default=120, metavar="SECONDS")
    parser.add_argument("--electric-share", type=float, default=1 / 3, help="of the buses")
    parser.add_argument("--instances", type=int, default=40, help="for depots")
    options = parser.parse_args()
    options.cities = options.cities or days_in(options.reference)
    warm_up()
    missed = [name for name in options.parts if not parts[name](options)]
    raise SystemExit(f"\nTargets missed: {', '.join(missed)}" if missed else 0)


if __name__ == "__main__":
    main()
