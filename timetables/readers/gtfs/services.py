"""What a feed runs, and when, before any time of day is read."""

import datetime as dt
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from ..modes import DEFAULT_MODES, MODES, parse_mode
from ..records import FeedSummary, LineRecord, ServiceDay
from ..report import refusal
from ..values import counted, listed, parse_clock, parse_count, quoted, similar_id
from .agencies import Agencies
from .calendar import Calendar, weekday_label
from .feed import Feed
from .stop_times import read_stops
from .usual_day import date_to_offer, handovers, regular_dates, summed, usual_weekday

DUTY_FILES = ("run_events.txt", "runcut.txt")
#: A planner waits for the summary. Past this size its counts include any trips that have no times.
QUICK_SCAN_BYTES = 40_000_000


class Services:
    """A feed's lines, trips, frequencies and calendar. With `agencies`, only the trips of those."""

    def __init__(self, feed: Feed, name: str, agencies: Sequence[str] = ()) -> None:
        self.feed = feed
        self.name = name
        self.lines, agency_of = _read_lines(feed)
        optional = ["block_id", "shape_id", "trip_headsign"]
        trips = feed.table("trips.txt", ["trip_id", "route_id", "service_id"], optional)
        trips = feed.unique(
            "trips.txt", trips[~trips["route_id"].isin(feed.deleted("routes.txt"))], "trip_id"
        )
        self.frequencies = _read_frequencies(feed)
        if lost := sorted(self.frequencies.keys() - set(trips["trip_id"])):
            cause = f"These trips are not in trips.txt, so their departures were left out: {listed(lost)}."
            feed.report.warn("frequencies.txt", None, cause, "unknown_trip")
        self.calendar = Calendar(feed)
        repeats = {trip: sum(map(len, periods)) for trip, periods in self.frequencies.items()}
        trips = trips.assign(
            mode=[self.lines[route].mode if route in self.lines else "" for route in trips["route_id"]],
            departures=[repeats.get(trip, 1) for trip in trips["trip_id"]],
            agency=[agency_of.get(route, "") for route in trips["route_id"]],
        )
        self.agencies = Agencies(feed, trips, agencies)
        self.trips = self.agencies.chosen_trips(trips)
        undated = self.trips[~self.trips["service_id"].isin(self.calendar.services)]
        if len(undated):
            cause = (
                f"No calendar gives dates to {counted(len(undated), 'trip')}, such as "
                f"{undated['trip_id'].iloc[0]} of service {quoted(undated['service_id'].iloc[0])}."
            )
            feed.report.warn("trips.txt", int(undated.index[0]), cause, "unknown_service")

    def leave_out_untimed(self) -> None:
        """Stop counting trips that stop_times.txt never mentions, as reading a day would."""
        chunks = self.feed.chunks("stop_times.txt", ["trip_id"])
        timed = {trip for chunk in chunks for trip in chunk["trip_id"].unique()}
        is_timed = self.trips["trip_id"].isin(timed)
        if len(self.trips) and not is_timed.any():
            self.feed.report.raise_problems()
            trip = self.trips["trip_id"].iloc[0]
            cause = f"It has no row for any trip of trips.txt, such as {quoted(trip)}."
            raise refusal("stop_times.txt", cause + similar_id(trip, timed), "no_trips")
        self.trips = self.trips[is_timed]

    @cached_property
    def days(self) -> tuple[ServiceDay, ...]:
        """The distinct service days, busiest first."""
        counts, routes = defaultdict[str, Counter[str]](Counter), defaultdict[str, Counter[str]](Counter)
        trips = self.trips[self.trips["mode"] != ""]
        for service, mode, route, count in trips[["service_id", "mode", "route_id", "departures"]].to_numpy():
            counts[service][mode] += count
            routes[service][route] += 1
        dates_of: dict[frozenset[str], list[dt.date]] = defaultdict(list)
        for date in self.calendar.dates():
            if running := self.calendar.running(date).intersection(counts):
                dates_of[running].append(date)
        days, overlapping = [], handovers(dates_of, routes)
        for running, dates in dates_of.items():
            total = summed(counts, running)
            by_mode = {mode: total[mode] for mode in MODES if total[mode]}
            services = {mode: frozenset(s for s in running if counts[s][mode]) for mode in by_mode}
            offered, label = date_to_offer(dates), weekday_label(regular_dates(dates))
            days.append(ServiceDay(offered, tuple(dates), label, by_mode, running in overlapping, services))
        if not days and len(self.trips) and trips.empty:
            row, route = int(self.trips.index[0]), self.trips["route_id"].iloc[0]
            cause = f"Its trips name routes that routes.txt lacks, such as {quoted(route)}."
            raise refusal("trips.txt", cause + similar_id(route, self.lines), "unknown_route", row)
        if not days:
            raise refusal(self.name, "No trip of this feed runs on any date.", "no_trips")
        return tuple(sorted(days, key=lambda day: (-day.trips, day.date)))

    @property
    def modes(self) -> tuple[str, ...]:
        present = set(self.trips["mode"])
        return tuple(mode for mode in MODES if mode in present)

    def busiest_weekday(self, modes: Collection[str]) -> dt.date:
        return usual_weekday(self.days, modes)

    def trips_on(self, day: dt.date, modes: Sequence[str]) -> pd.DataFrame:
        running = self.trips[self.trips["service_id"].isin(self.calendar.running(day))]
        for row, trip, route in running[running["mode"] == ""].iloc[:, :2].itertuples():
            cause = f"Trip {trip} is on route {quoted(route)}, which routes.txt does not have."
            self.feed.report.problem("trips.txt", row, cause, "unknown_route")
        for row in running.index[running["trip_id"] == ""]:
            self.feed.report.problem("trips.txt", row, "trip_id is empty.", "bad_value")
        chosen = running[running["mode"].isin(modes)]
        if chosen.empty:
            self.feed.report.raise_problems()
            raise refusal(self.name, self._why_no_trips(day, modes, running), "no_trips")
        if (count := int(chosen["departures"].sum())) > self.feed.limits.trips:
            cause = (
                f"{day} has {count:,} trips, counting each departure of frequencies.txt; "
                f"the limit is {self.feed.limits.trips:,}."
            )
            raise refusal(self.name, cause, "limit")
        if others := _tally(running[~running["mode"].isin([*modes, ""])]):
            cause = f"Trips of other modes were left out: {others}."
            self.feed.report.warn(self.name, None, cause, "other_modes")
        return self.agencies.with_own_blocks(chosen)

    def _why_no_trips(self, day: dt.date, modes: Sequence[str], running: pd.DataFrame) -> str:
        if len(running):
            return (
                f"No {' or '.join(modes)} trip runs on {day}. "
                f"Choose among the modes that do: {_tally(running)}."
            )
        dates = [date for service_day in self.days for date in service_day.dates]
        return (
            f"No trip runs on {day}. The feed covers {min(dates)} to {max(dates)}, "
            f"and its busiest weekday is {self.busiest_weekday(self.modes)}."
        )

    def summary(self) -> FeedSummary:
        if self.feed.folder.files["stop_times.txt"].file_size <= QUICK_SCAN_BYTES:
            self.leave_out_untimed()
        # Faults of stops.txt are reported when a day is read, in the encoding chosen for that.
        stops = tuple(read_stops(self.feed.quiet()))
        self.feed.report.raise_problems()
        default_modes = tuple(mode for mode in self.modes if mode in DEFAULT_MODES) or self.modes
        duty_file = next((name for name in DUTY_FILES if name in self.feed), "")
        return FeedSummary(
            days=self.days,
            default_day=self.busiest_weekday(default_modes),
            modes=self.modes,
            default_modes=default_modes,
            agency=", ".join(list(self.agencies.names.values())[:3]),
            agencies=self.agencies.options,
            stops=stops,
            lines=tuple(self.lines[line] for line in sorted(set(self.trips["route_id"]) & set(self.lines))),
            duty_file=self.feed.folder.label(duty_file),
            warnings=self.feed.report.warnings,
        )


def _tally(trips: pd.DataFrame) -> str:
    totals = trips.groupby("mode")["departures"].sum()
    return ", ".join(f"{mode} ({count:,})" for mode, count in totals.items())


def _mode_number(text: str) -> int:
    return MODES.index(parse_mode(text))


def _read_lines(feed: Feed) -> tuple[dict[str, LineRecord], dict[str, str]]:
    """The lines, and the agency of each."""
    optional = ["route_short_name", "route_long_name", "route_color", "agency_id"]
    routes = feed.table("routes.txt", ["route_id", "route_type"], optional)
    routes = feed.unique("routes.txt", routes[routes["route_id"] != ""], "route_id")
    modes = feed.numbers("routes.txt", routes["route_type"], _mode_number, required=True)
    lines = {
        route: LineRecord(
            id=route,
            name=short_name or long_name or route,
            mode=MODES[int(mode)],
            long_name=long_name,
            colour=f"#{colour.lower()}" if re.fullmatch("[0-9A-Fa-f]{6}", colour) else "",
        )
        for (route, _, short_name, long_name, colour, _), mode in zip(
            routes.itertuples(index=False), np.nan_to_num(modes), strict=True
        )
    }
    return lines, dict(zip(routes["route_id"], routes["agency_id"], strict=True))


def _read_frequencies(feed: Feed) -> dict[str, list[range]]:
    """Each template trip's departures, as ranges: they can be counted without being listed."""
    name = "frequencies.txt"
    table = feed.table(name, ["trip_id", "start_time", "end_time", "headway_secs"])
    starts = feed.numbers(name, table["start_time"], parse_clock, required=True)
    ends = feed.numbers(name, table["end_time"], parse_clock, required=True)
    headways = feed.numbers(name, table["headway_secs"], parse_count, required=True)
    departures = defaultdict(list)
    for row, trip, start, end, headway in zip(
        table.index, table["trip_id"], starts, ends, headways, strict=True
    ):
        if headway == 0:
            feed.report.problem(name, row, "headway_secs must be above zero.", "bad_value")
        elif end < start:
            cause = "end_time is before start_time. Write times after midnight as 24:00 and later."
            feed.report.problem(name, row, cause, "bad_value")
        elif not np.isnan(start + end + headway):
            if start == end:
                cause = f"This period of trip {trip} ends as it starts, so it has no departure."
                feed.report.warn(name, row, cause, "empty_period")
            departures[trip].append(range(int(start), int(end), int(headway)))
    return dict(departures)
