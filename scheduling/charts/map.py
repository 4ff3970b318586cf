"""The network on a plain plane of longitude and latitude, so that no tile server is needed."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from operators_site.habits import time_of_day
from scheduling.charts.style import BLUE, GREEN, GREY, INK, ORANGE, PALE, PINK, RED, Figure, figure, label
from scheduling.charts.style import series_colour as colour_of
from scheduling.engine import Event, Kind
from timetables.courses import Courses, Terminal
from timetables.models import DEPOT_PREFIX
from timetables.readers import LineRecord, StopRecord
from timetables.readers.gtfs.shapes import Points

Trace = dict[str, Any]
#: A place, what pointing at it shows, and the size of its marker.
Mark = tuple[StopRecord, str, float]

HEIGHT = 640
#: By whether drivers may change there, and whether they can take a break.
TERMINALS = {
    (True, True): ("Relief and break", GREEN, "circle"),
    (True, False): ("Relief only", BLUE, "diamond"),
    (False, True): ("Break only", PINK, "square"),
    (False, False): ("Neither", GREY, "circle-open"),
}
EMPTY_RUNS = (Kind.DEADHEAD, Kind.PULL_OUT, Kind.PULL_IN)
PAUSES = {Kind.BREAK: "Break", Kind.SPLIT: "Split", Kind.CHARGE: "Charging", Kind.CHANGEOVER: "Taking over"}


def _paths(paths: Iterable[Points], name: str, **options: Any) -> Trace:
    gap = np.full((1, 2), np.nan)
    points = np.vstack([gap, *(part for path in paths for part in (path, gap))])[1:].round(5)
    lats, lons = np.where(np.isnan(points), np.array(None), points).T.tolist()
    at = {"x": lons, "y": lats}
    return {"type": "scatter", "mode": "lines", "name": label(name), "hoverinfo": "skip", **at, **options}


def _markers(
    marks: Iterable[Mark], name: str, colour: str, symbol: str, outline: int = 1, **options: Any
) -> Trace:
    placed = [mark for mark in marks if mark[0].lat is not None]
    return {
        "type": "scatter",
        "mode": "markers",
        "name": name,
        "x": [place.lon for place, _, _ in placed],
        "y": [place.lat for place, _, _ in placed],
        "customdata": [place.id for place, _, _ in placed],
        "hovertext": [text for _, text, _ in placed],
        "hoverinfo": "text",
        "marker": {
            "color": colour,
            "symbol": symbol,
            "size": [size for _, _, size in placed],
            "opacity": 1,
            "line": {"color": "white", "width": outline},
        },
        **options,
    }


class NetworkMap:
    """`network` is in the form of a network file: the operator's of today, or a scenario's own."""

    def __init__(
        self,
        stops: Mapping[str, StopRecord],
        lines: Mapping[str, LineRecord],
        courses: Courses,
        terminals: Sequence[Terminal],
        network: Mapping[str, Any],
    ) -> None:
        self.stops, self.lines, self.courses, self.terminals = stops, lines, courses, terminals
        self.chargers = network["chargers"]
        self.settings = {stop["id"]: stop for stop in network["stops"]}
        self.depots = [
            StopRecord(DEPOT_PREFIX + depot["id"], depot["name"] or depot["id"], depot["lat"], depot["lon"])
            for depot in network["depots"]
        ]
        self.places = {**stops, **{depot.id: depot for depot in self.depots}}

    def whole(self, line: str = "") -> Figure:
        """With `line`, that one stands out from the others."""
        traces = [*self._lines([line] if line else self.lines), *self._places()]
        return self._figure([self._background(), *traces] if line else traces)

    def day(self, steps: Sequence[tuple[str, Event]]) -> Figure:
        """A block's or a duty's events, each with its line."""
        by_line, notes = defaultdict(list), defaultdict(list)
        for line, event in steps:
            if event.kind == Kind.TRIP:
                course = self.courses.of_trip.get(event.trip_id)
                by_line[line].append(
                    course.points(self.stops, event.origin, event.destination) if course else self._leg(event)
                )
            elif event.kind in PAUSES:
                hours = f"{time_of_day(event.start)}–{time_of_day(event.end)}"
                notes[event.origin].append(f"{PAUSES[event.kind]} {hours}")
        own = [
            _paths(paths, f"Line {self._line_name(line)}", line={"color": colour_of(number), "width": 4})
            for number, (line, paths) in enumerate(by_line.items())
        ]
        for name, kinds, dash in (("Empty running", EMPTY_RUNS, "dash"), ("Travel", (Kind.TRAVEL,), "dot")):
            legs = [self._leg(event) for _, event in steps if event.kind in kinds]
            own.append(_paths(legs, name, line={"color": INK, "width": 2, "dash": dash}))
        if steps:
            notes[steps[0][1].origin].insert(0, f"Start {time_of_day(steps[0][1].start)}")
            notes[steps[-1][1].destination].append(f"End {time_of_day(steps[-1][1].end)}")
        marks = [
            (place, "<br>".join([label(place.name or place.id), *notes[code]]), 22)
            for code in notes
            if (place := self.places.get(code)) and place.lat is not None
        ]
        rings = _markers(
            marks, "Start, end and pauses", RED, "circle-open", 3, text=[mark[1] for mark in marks]
        )
        rings |= {"mode": "markers+text", "textposition": "top center", "cliponaxis": False}
        return self._figure([self._background(), *own, *self._places(passing=False), rings], focus=own)

    def _leg(self, event: Event) -> Points:
        ends = (self.places.get(place) for place in (event.origin, event.destination))
        return np.array([(end.lat, end.lon) for end in ends if end and end.lat is not None]).reshape(-1, 2)

    def _line_name(self, line: str) -> str:
        return self.lines[line].name or line if line in self.lines else line

    def _background(self) -> Trace:
        paths = self.courses.paths(self.stops)
        return _paths(paths, "Other lines", line={"color": PALE, "width": 1.5}, showlegend=False)

    def _lines(self, shown: Iterable[str]) -> Iterator[Trace]:
        """One trace for each colour, as a hundred would make panning slow."""
        colours = {line: self.lines[line].colour or colour_of(n) for n, line in enumerate(shown)}
        paths = defaultdict(list)
        for course, path in zip(self.courses.all, self.courses.paths(self.stops), strict=True):
            if course.line in colours:
                paths[colours[course.line]].append(path)
        width, opacity = (4, 1) if len(colours) == 1 else (2.5, 0.8)
        for colour, own in paths.items():
            style = {"color": GREY if colour.lower() == "#ffffff" else colour, "width": width}
            yield _paths(own, "Lines", line=style, opacity=opacity, showlegend=False)

    def _has(self, codes: Iterable[str], setting: str, default: bool = True) -> bool:
        return all(self.settings.get(code, {}).get(setting, default) for code in codes)

    def _places(self, passing: bool = True) -> Iterator[Trace]:
        ends = {code for terminal in self.terminals for code in terminal.codes}
        others = [stop for stop in self.stops.values() if stop.id not in ends]
        if passing:
            dots = ((stop, label(stop.name or stop.id), 3) for stop in others)
            yield _markers(dots, "Stops", GREY, "circle", outline=0)
        reliefs = [
            (s, label(s.name or s.id), 10) for s in others if self._has([s.id], "mid_trip_relief", False)
        ]
        yield _markers(reliefs, "Mid-trip relief", BLUE, "x")
        groups, most = defaultdict(list), max((terminal.trips for terminal in self.terminals), default=1)
        for terminal in self.terminals:
            text = f"{label(terminal.name)}<br>{terminal.trips:,} trips start or end here"
            kind = self._has(terminal.codes, "relief"), self._has(terminal.codes, "break_facilities")
            groups[kind].append((terminal.stops[0], text, round(8 + 12 * math.sqrt(terminal.trips / most))))
        for kind, style in TERMINALS.items():
            yield _markers(groups[kind], *style)
        names = [label(depot.name) for depot in self.depots if depot.lat is not None]
        depots = [(depot, f"Depot {label(depot.name)}", 20) for depot in self.depots]
        yield _markers(depots, "Depots", INK, "star-square", text=names) | {
            "mode": "markers+text",
            "textposition": "bottom center",
        }
        sites = defaultdict(list)
        for charger in self.chargers:
            name = label(charger["name"] or charger["id"])
            sites[charger["place"]].append(f"{name}: {charger['points']} × {charger['power_kw']:g} kW")
        chargers = [
            (place, "<br>".join([label(place.name), *texts]), 11)
            for code, texts in sites.items()
            if (place := self.places.get(code))
        ]
        yield _markers(chargers, "Chargers", ORANGE, "triangle-up")

    def _figure(self, traces: Sequence[Trace], focus: Sequence[Trace] = ()) -> Figure:
        """The traces are not passed through Plotly's checks, which take a second for a large city."""
        shown = [trace for trace in traces if trace["x"]]
        framed = [trace for trace in focus if trace["x"]] or shown
        ranges = {}
        for axis in "xy":
            values = [value for trace in framed for value in trace[axis] if value is not None] or [0]
            margin = 0.08 * (max(values) - min(values)) + 0.002
            ranges[axis] = [min(values) - margin, max(values) + margin]
        stretch = 1 / max(0.05, math.cos(math.radians(sum(ranges["y"]) / 2)))
        frame = figure(
            [],
            height=HEIGHT,
            xaxis={"visible": False, "range": ranges["x"]},
            yaxis={"visible": False, "range": ranges["y"], "scaleanchor": "x", "scaleratio": stretch},
            margin={"l": 0, "r": 0, "t": 30, "b": 0},
            plot_bgcolor="#f8fafc",
            dragmode="pan",
            hovermode="closest",
            hoverdistance=6,
            clickanywhere=True,
            showlegend=True,
            uirevision="map",
        )
        return frame | {"data": shown, "config": {"scrollZoom": True}}
