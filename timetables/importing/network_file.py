"""Saving a whole network, given in the shape of its file."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from django.db import transaction

from operators_site.accounts.models import Operator
from operators_site.storage.staging import Staged
from timetables.models import (
    DEPOT_PREFIX,
    Charger,
    Depot,
    Line,
    LineChange,
    Site,
    Stop,
    TravelTime,
    VehicleType,
)
from timetables.models.network import MOST_KM, MOST_VEHICLES
from timetables.network import (
    CHARGER_FIELDS,
    DEPOT_FIELDS,
    PLACE_DEFAULTS,
    SITE_FIELDS,
    STOP_DEFAULTS,
    TYPE_FIELDS,
)
from timetables.readers.report import Report
from timetables.readers.values import quoted

from .saving import MOST_SITES, MOST_TRAVEL_TIMES, at_most, in_index_order, is_valid

Row = dict[str, Any]
MOST_ROWS = {"stops": 20_000, "line_changes": 50_000, "travel_times": MOST_TRAVEL_TIMES}


def save_network(operator: Operator, network: dict[str, list[Row]], file: str = "") -> None:
    """Add a complete `Network.model_dump()`, overwriting rows of the same name or code.

    Raises `ReadError`, and saves nothing, if it holds what the network's forms would refuse.
    """
    for part, rows in network.items():
        at_most(len(rows), MOST_ROWS.get(part, MOST_SITES), file, part.replace("_", " "))
    draft = _Draft(operator, network, file)
    draft.check()
    draft.save()


class _Draft:
    """The file's rows as unsaved models, by their ids in the file."""

    def __init__(self, operator: Operator, network: dict[str, list[Row]], file: str) -> None:
        self.operator, self.network, self.file = operator, network, file
        self.types = self._by_name(VehicleType, "vehicle_types", TYPE_FIELDS)
        self.chargers = self._by_name(Charger, "chargers", CHARGER_FIELDS)
        depots = self._by_name(Depot, "depots", DEPOT_FIELDS)
        self.depots = {DEPOT_PREFIX + key: depot for key, depot in depots.items()}
        for charger in self.chargers.values():
            charger.place = self._place(charger.place)

        sites = {site.place: site for site in Site.objects.for_operator(operator)}
        rows = {self._place(row["place"]): row for row in network.get("sites", ())}
        self.sites = {
            place: _fill(sites.get(place) or Site(operator=operator), row | {"place": place}, SITE_FIELDS)
            for place, row in rows.items()
        }

        self.stops = []
        for row in network["stops"]:
            if depot := self.depots.get(row["id"]):
                _fill(depot, row, PLACE_DEFAULTS)
            else:
                self.stops.append(_fill(Stop(operator=operator, code=row["id"]), row, STOP_DEFAULTS))

        known = {line.code: line for line in Line.objects.for_operator(operator)}
        codes = {row["id"] for row in network["lines"]}
        codes |= {row[end] for row in network["line_changes"] for end in ("from_line", "to_line")}
        at_most(len(codes), MOST_SITES, file, "lines")
        self.lines = {
            code: known.get(code) or Line(operator=operator, code=code, name=code) for code in sorted(codes)
        }
        for row in network["lines"]:
            self.lines[row["id"]].min_layover = row["min_layover"]

    def check(self) -> None:
        report = Report()
        for rows in (self.types, self.depots, self.chargers, self.sites, self.lines):
            for row in rows.values():
                is_valid(row, report, self.file)
        for stop in self.stops:
            is_valid(stop, report, self.file)
        for cause in self._faults():
            report.problem(self.file, None, cause, "bad_value")
        report.raise_problems()

    def _faults(self) -> Iterable[str]:
        network = self.network
        for part in ("vehicle_types", "depots", "chargers"):
            for name, count in Counter(map(_name, network[part])).items():
                if count > 1:
                    yield f"{part}: {count} have the name {quoted(name)}. Give each its own."
        for row in network["depots"]:
            if any(count > MOST_VEHICLES for count in row["capacity_by_type"].values()):
                yield f"depots: A capacity of {quoted(_name(row))} is above {MOST_VEHICLES:,}."
        for row in network["stops"]:
            if row["id"] in self.depots and (row["min_layover"] is not None or row["mid_trip_relief"]):
                yield f"stops: {quoted(row['id'])} is a depot, which takes no min_layover or mid_trip_relief."
        for row in network["line_changes"]:
            if row["from_line"] == row["to_line"]:
                yield f"line_changes: Line {quoted(row['to_line'])} cannot change to itself."
        for row in network["travel_times"]:
            if (row["km"] or 0) > MOST_KM:
                journey = f"{quoted(row['origin'])} to {quoted(row['destination'])}"
                yield f"travel_times: {journey} is too long to be right. Check the units."

    def save(self) -> None:
        network, operator, types, lines = self.network, self.operator, self.types, self.lines
        changes = (
            LineChange(
                operator=operator,
                from_line=lines[r["from_line"]],
                to_line=lines[r["to_line"]],
                kind=r["kind"],
            )
            for r in network["line_changes"]
        )
        pairs = {
            (self._place(r["origin"]), self._place(r["destination"])): r for r in network["travel_times"]
        }
        times = (
            TravelTime(operator=operator, origin=origin, destination=to, minutes=r["minutes"], km=r["km"])
            for (origin, to), r in pairs.items()
            if origin != to
        )
        journey = ["origin", "destination"]
        large: list[tuple[Staged, list[str], Iterable[str]]] = [
            (Staged.of(Line, lines.values()), ["code"], ["min_layover"]),
            (Staged.of(Stop, self.stops), ["code"], STOP_DEFAULTS),
            (Staged.of(LineChange, changes), ["from_line", "to_line"], ["kind"]),
            (Staged.of(TravelTime, in_index_order(times, journey)), journey, ["minutes", "km"]),
        ]
        with transaction.atomic():
            for rows in (types, self.depots, self.chargers, self.sites):
                for model in rows.values():
                    model.save()
            for staged, key, fields in large:
                staged.insert(["operator", *key], fields)
            for row in network["depots"]:
                capacities = {types[kind]: count for kind, count in row["capacity_by_type"].items()}
                self.depots[DEPOT_PREFIX + row["id"]].set_capacities(capacities)
            allowed = Line.vehicle_types.through
            allowed.objects.filter(line__in=[lines[row["id"]] for row in network["lines"]]).delete()
            allowed.objects.bulk_create(
                allowed(line=lines[row["id"]], vehicletype=types[kind])
                for row in network["lines"]
                for kind in set(row["vehicle_types"])
            )

    def _by_name(self, model: Any, part: str, fields: Iterable[str]) -> dict[str, Any]:
        known = {row.name: row for row in model.objects.for_operator(self.operator)}
        return {
            row["id"]: _fill(
                known.get(_name(row)) or model(operator=self.operator, name=_name(row)), row, fields
            )
            for row in self.network[part]
        }

    def _place(self, place: str) -> str:
        """The database knows a depot by its name, and the file by its id."""
        return self.depots[place].place if place in self.depots else place


def _name(row: Row) -> str:
    return row["name"] or row["id"]


def _fill(model: Any, row: Row, fields: Iterable[str]) -> Any:
    for field in fields:
        setattr(model, field, row[field])
    return model
