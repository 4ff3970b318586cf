"""The linear programme: a power for each step of each window, and a peak for each site.

Each site's day is cut into cells, and a step that touches a cell counts for all of it. So a coarse grid,
which a large yard needs, can only err towards less power.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ...compiled.arrays import Array
from ...compiled.highs import Programme, minimise
from ...inputs.electricity import Site
from ...inputs.network import VehicleType
from ...rules.spec import DAY_MINUTES, MINUTE
from ...validation.vehicles.flows import Flow, chargings, energy
from ...validation.vehicles.sites import load_of, most_by_minute
from .curves import Taper, taper_of
from .windows import Day, Window, Yard

MOST_STEPS = 25_000  # of all sites together; beyond it their grids get coarser
TAPERED_WEIGHT = 4  # a step under a charging curve brings a column and rows of its own
GRIDS = (5, 10, 15, 30, 60)  # minutes
SHORT = 30  # a window of up to this many minutes keeps its own cells in any grid
TAPERED_STEP = 15
ROUNDS = 4  # for curves that are not concave

# Costs, where the dearest kWh costs DEAREST. The small ones choose among plans with the same bill.
DEAREST = 1000.0
OVER_LIMIT = 200 * DEAREST  # a kW: more than it could save in a whole day
WAITING = 0.05  # a kWh and hour; up to twice that for those that leave first, which keeps steps together
EXTRA_CHARGE = 5.0  # a kWh, in a stay that had no charge booked


class Question(NamedTuple):
    sites: Mapping[str, Site]
    taken: Mapping[str, Sequence[Flow]]  # by place: what other vehicles draw
    cold: float | None = None  # plan the day with this share more use, and not the ordinary one
    guard: float | None = None  # leave no battery worse off than booked on a day with this share more use


class Solution(NamedTuple):
    flows: dict[Window, list[Flow]]  # of the free windows
    excess: float  # kW above the limits
    objective: float


@dataclass
class _Charge:
    """A window on the day in question, with what its booking gives there."""

    window: Window
    before: float  # kWh
    booked: list[Flow]
    least: float  # that `before` may fall to
    taper: Taper | None
    edges: Array | None = None  # of its steps, in minutes; None while it stays as booked
    levels: Array | None = None  # under a curve: kWh after each step, near which the rows are exact
    power_columns: Array | None = None
    level_columns: Array | None = None

    @property
    def after(self) -> float:
        return self.before + energy(self.booked)


class _Vehicle(NamedTuple):
    day: Day
    rate: float  # kWh per km
    charges: list[_Charge]
    final: float  # the least kWh at the end of the day


class _Matrix:
    """A programme in the making."""

    def __init__(self) -> None:
        self.columns: list[Array] = []  # costs, lower and upper bounds
        self.rows: list[Array] = []  # lower and upper bounds
        self.entries: list[Array] = []  # rows, columns and values
        self.width = self.height = 0

    def add_columns(self, costs: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> Array:
        self.columns.append(_table(costs, lower, upper))
        first, self.width = self.width, self.width + self.columns[-1].shape[1]
        return np.arange(first, self.width)

    def add_rows(self, lower: ArrayLike, upper: ArrayLike) -> Array:
        self.rows.append(_table(lower, upper))
        first, self.height = self.height, self.height + self.rows[-1].shape[1]
        return np.arange(first, self.height)

    def put(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        self.entries.append(_table(rows, columns, values))

    def programme(self) -> Programme:
        (costs, lower, upper), (rows, columns, values) = np.hstack(self.columns), np.hstack(self.entries)
        matrix = sparse.coo_array(
            (values, (rows.astype(int), columns.astype(int))), (self.height, self.width)
        )
        row_lower, row_upper = np.hstack(self.rows)
        return Programme(costs, matrix, row_lower, row_upper, lower, upper)


def _table(*fields: ArrayLike) -> Array:
    return np.array(np.broadcast_arrays(*map(np.atleast_1d, fields)), float)


def solve(yard: Yard, question: Question) -> Solution | None:
    """The least bill within the limits, or else the least above them. None if HiGHS finds nothing."""
    vehicles = [_vehicle(yard, day, question) for day in yard.days]
    charges = [charge for vehicle in vehicles for charge in vehicle.charges if charge.window.is_free]
    cuts = _cuts(charges, question)
    for vehicle in vehicles:
        for charge in (charge for charge in vehicle.charges if charge.window.is_free):
            _cut(charge, vehicle.day.kind, cuts[charge.window.charger.place])
    best = None
    for _ in range(ROUNDS):
        matrix = _Matrix()
        for vehicle in vehicles:
            _add_vehicle(matrix, vehicle)
        costs, excess = _add_sites(matrix, charges, cuts, question)
        programme = matrix.programme()
        answer = minimise(programme._replace(costs=programme.costs + costs), solver="ipm")
        if answer.values is None:
            break
        flows = {charge.window: _flows(charge, answer.values) for charge in charges}
        is_settled = best is not None and answer.objective > best.objective - 1e-3 * abs(best.objective)
        best = Solution(flows, float(answer.values[excess].sum()), answer.objective)
        bent = [c for c in charges if c.taper and c.level_columns is not None and not c.taper.is_concave]
        if is_settled or not bent:
            break
        for charge in bent:
            charge.levels = answer.values[charge.level_columns]
    return best


def _vehicle(yard: Yard, day: Day, question: Question) -> _Vehicle:
    """A booking that is short of energy may stay so: the programme must always have a solution."""
    rate, reserve = day.kind.kwh_per_km * (1 + (question.cold or 0)), day.kind.reserve_kwh
    flows, levels = _as_booked(yard, day, question.cold)
    least = np.minimum(reserve, levels)
    if question.guard:
        cold = _as_booked(yard, day, question.guard)[1]
        least = np.maximum(least, levels - cold + min(reserve, cold.min()))
    charges = [
        _Charge(window, float(before), own, float(low), taper_of(day.kind, window.charger.power_kw))
        for window, own, before, low in zip(day.windows, flows, levels, least, strict=False)
    ]
    return _Vehicle(day, rate, charges, float(levels[-1] if day.block.depot else least[-1]))


def _as_booked(yard: Yard, day: Day, cold: float | None) -> tuple[list[list[Flow]], Array]:
    """Each window's flows; and the kWh before each, and at the end of the day."""
    booked = {charging.event: charging.flows for charging in chargings(yard.operation, day.block, cold)}
    flows = [booked[window.charge] if window.charge else [] for window in day.windows]
    used = np.array([*(w.km for w in day.windows), day.km]) * day.kind.kwh_per_km * (1 + (cold or 0))
    return flows, day.full - used + np.cumsum([0, *map(energy, flows)])


def _cuts(charges: Sequence[_Charge], question: Question) -> dict[str, Array]:
    """By place, the minutes at which its cells begin. The largest site is made coarser until all fit."""
    here: dict[str, list[_Charge]] = {place: [] for place in question.sites}
    for charge in charges:
        here[charge.window.charger.place].append(charge)
    grids = dict.fromkeys(here, 0)  # how many of GRIDS have been tried

    def measured(place: str) -> tuple[Array, float]:
        cuts = _site_cuts(question.sites[place], here[place], question.taken.get(place, ()), grids[place])
        weights = [TAPERED_WEIGHT if charge.taper else 1 for charge in here[place]]
        return cuts, float(np.dot(weights, [len(_edges(c.window, cuts)) - 1 for c in here[place]]))

    found = {place: measured(place) for place in here}
    while sum(size for _, size in found.values()) > MOST_STEPS:
        if not (fine := [place for place in here if grids[place] < len(GRIDS)]):
            break
        largest = max(fine, key=lambda place: found[place][1])
        grids[largest] += 1
        found[largest] = measured(largest)
    return {place: cuts for place, (cuts, _) in found.items()}


def _site_cuts(site: Site, charges: Iterable[_Charge], taken: Sequence[Flow], coarseness: int) -> Array:
    cuts = {0, *(step.start for step in site.tariff)}
    if coarseness:
        cuts.update(range(0, DAY_MINUTES, GRIDS[coarseness - 1]))
    else:
        cuts.update(step.start // MINUTE for step in load_of(taken))
    for charge in charges:
        start, end = charge.window.powered_from, charge.window.end
        if end - start <= SHORT and GRIDS[coarseness - 1 if coarseness else 0] < SHORT:
            cuts.update(range(start, end + 1) if charge.taper else (start, end))
        elif not coarseness:
            cuts.update((start, end), range(0, DAY_MINUTES, TAPERED_STEP) if charge.taper else ())
    return np.unique(np.array(list(cuts)) % DAY_MINUTES)


def _edges(window: Window, cuts: Array) -> Array:
    start, end = window.powered_from, window.end
    days = np.arange(start // DAY_MINUTES, end // DAY_MINUTES + 1)
    times = (DAY_MINUTES * days[:, None] + cuts).ravel()
    return np.unique(np.concatenate(([start], times[(start < times) & (times < end)], [end])))


def _cut(charge: _Charge, kind: VehicleType, cuts: Array) -> None:
    """Give it steps, unless they are too coarse to follow its curve as closely as its booking needs."""
    edges = _edges(charge.window, cuts)
    if len(edges) < 2:
        return
    if charge.taper:
        level, levels, most = charge.before, [], charge.window.charger.power_kw
        grid = np.unique([-1e6, charge.taper.knee, *charge.taper.levels, kind.battery_kwh or 0, 1e6])
        powers = np.array([min(most, kind.most_kw(kwh)) for kwh in grid])
        for hours in np.diff(edges) / 60:  # the level that the power allowed at that very level leads to
            level = min(charge.after, float(np.interp(level, grid - hours * powers, grid)))
            levels.append(level)
        if level < charge.after - 1e-9:
            return
        charge.levels = np.array(levels)
    charge.edges = edges


def _add_vehicle(matrix: _Matrix, vehicle: _Vehicle) -> None:
    """The battery's level is the last level column plus `offset`, so limits on it are bounds of that."""
    day, km, offset = vehicle.day, 0.0, vehicle.day.full
    last = int(matrix.add_columns(0, 0, 0)[0])
    bounds = np.array([0.0, 0.0, 0.0])  # of the last level column; the first is fixed, and needs none

    def hold(least: float, most: float) -> None:
        bounds[2] = min(bounds[2], most - offset)
        bounds[1] = min(bounds[2], max(bounds[1], least - offset))

    for charge in vehicle.charges:
        window = charge.window
        offset -= (window.km - km) * vehicle.rate
        km = window.km
        hold(charge.least, inf)
        if charge.edges is None:
            offset += energy(charge.booked)
            hold(-inf, max(charge.after, charge.taper.knee) if charge.taper and charge.booked else day.full)
            continue
        hours = np.diff(charge.edges) / 60
        lowest = np.zeros(len(hours))
        if window.charge and window.charge.connecting:  # a driver never connects it for nothing
            lowest[0] = min(1, energy(charge.booked) / hours.sum())
        power = charge.power_columns = matrix.add_columns(0, lowest, window.charger.power_kw)
        count = len(hours) if charge.taper else 1
        levels = charge.level_columns = matrix.add_columns(np.zeros(count), -inf, day.full)
        bounds = matrix.columns[-1][:, -1]
        starts = np.append(offset, np.zeros(count - 1))
        rows = matrix.add_rows(starts, starts)
        matrix.put(rows, levels, 1)
        matrix.put(rows, np.append(last, levels[:-1]), -1)
        matrix.put(rows, power, -hours)
        _add_curve(matrix, charge, power, levels)
        last, offset = int(levels[-1]), 0.0
    offset -= (day.km - km) * vehicle.rate
    hold(vehicle.final, inf)


def _add_curve(matrix: _Matrix, charge: _Charge, power: Array, levels: Array) -> None:
    """No step has more power than the battery takes at its end."""
    if charge.taper is None or charge.levels is None:
        return
    segments = charge.taper.segments(charge.levels)
    for segment in np.unique(segments):
        own = segments == segment
        for intercept, slope in charge.taper.lines[segment]:
            if slope or intercept < charge.window.charger.power_kw:
                rows = matrix.add_rows(-inf, np.full(own.sum(), intercept))
                matrix.put(rows, power[own], 1)
                matrix.put(rows, levels[own], -slope)


def _add_sites(
    matrix: _Matrix, charges: Sequence[_Charge], cuts: Mapping[str, Array], question: Question
) -> tuple[Array, list[int]]:
    """Returns the costs of the steps, by column, and the columns of the power above each limit."""
    prices, scale = _prices(question.sites.values())
    fixed = defaultdict(list, {place: list(flows) for place, flows in question.taken.items()})
    for charge in (charge for charge in charges if charge.edges is None):
        fixed[charge.window.charger.place] += charge.booked
    rows, excess = {}, []
    for place, site in question.sites.items():
        rows[place] = matrix.add_rows(-inf, -np.maximum.reduceat(most_by_minute(fixed[place]), cuts[place]))
        costs = scale * site.peak_price + np.array([0, OVER_LIMIT])
        peak = matrix.add_columns(costs, 0, [site.max_kw or inf, inf])
        for column in peak:
            matrix.put(rows[place], column, -1)
        excess.append(int(peak[1]))
    costs = np.zeros(matrix.width)
    by_leaving = sorted(charges, key=lambda charge: -charge.window.end)
    for rank, charge in enumerate(by_leaving):
        if charge.edges is not None and charge.power_columns is not None:
            place, starts = charge.window.charger.place, charge.edges[:-1]
            cells = np.searchsorted(cuts[place], starts % DAY_MINUTES, "right") - 1
            matrix.put(rows[place][cells], charge.power_columns, 1)
            price = scale * prices[place][starts % DAY_MINUTES] + EXTRA_CHARGE * (not charge.window.charge)
            waiting = WAITING * (1 + rank / len(charges)) * starts / 60
            costs[charge.power_columns] = (price + waiting) * np.diff(charge.edges) / 60
    return costs, excess


def _prices(sites: Iterable[Site]) -> tuple[dict[str, Array], float]:
    """By place and minute, and the factor from money to costs. Energy without a tariff is not free."""
    sites = list(sites)
    known = {site.place: np.array(site.prices()) for site in sites if site.tariff}
    usual = np.full(DAY_MINUTES, np.mean(list(known.values())) if known else 0.0)
    dearest = max([*(np.abs(own).max() for own in known.values()), *(site.peak_price for site in sites)])
    return {site.place: known.get(site.place, usual) for site in sites}, DEAREST / (dearest or 1)


def _flows(charge: _Charge, values: Array) -> list[Flow]:
    if charge.edges is None:
        return charge.booked
    times, powers = (charge.edges * MINUTE).tolist(), values[charge.power_columns].round(7).tolist()
    return [Flow(*step) for step in zip(times, times[1:], powers, strict=False) if step[2] > 1e-6]
