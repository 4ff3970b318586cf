"""GTFS: the uploaded feed written again with the schedules' blocks, or else a small one made for them."""

from collections.abc import Mapping, Sequence

from scheduling.exports.made_feed import MadeFeed
from scheduling.exports.own_runs import CALLS, CREW_FILES, OwnRuns, read_tables
from scheduling.exports.package import (
    STOP_TIME_COLUMNS,
    Package,
    gtfs_clock,
    stop_cells,
    stop_time_rows,
    unused,
)
from scheduling.exports.publication import ExportError, Publication
from scheduling.exports.rewriting import Rewriter, Rewriting
from scheduling.exports.versions import Versions
from timetables.readers import ReadError
from timetables.readers.gtfs.feed import open_feed
from timetables.readers.gtfs.services import Services

__all__ = [
    "STOP_TIME_COLUMNS",
    "MadeFeed",
    "Package",
    "UploadedFeed",
    "all_changed_blocks",
    "base_feed",
    "changed_blocks",
    "gtfs_clock",
    "gtfs_zip",
    "stop_cells",
    "stop_time_rows",
    "unused",
]

OUR_FILES = "dutyline_"  # they describe the schedule that they were exported with
NOTES_FILE = "dutyline_notes.md"


class UploadedFeed:
    """The feed that the timetables came from."""

    def __init__(self, publication: Publication, *others: Publication) -> None:
        source = publication.source
        assert source and publication.day
        try:
            choice, encoding = source.options.get("feed"), source.options.get("encoding")
            self._feed = open_feed(source.data, source.name, choice, encoding=encoding, supplements=True)
            services, tables = Services(self._feed, source.name), read_tables(self._feed)
            self._versions = versions = Versions(services, [publication, *others], bool(tables))
        except ReadError as error:
            raise ExportError(f"The uploaded feed cannot be read again: {error}") from error
        own = OwnRuns(tables, versions)
        self._overlaid = {row.get("trip_id", "") for row in tables.get(CALLS, ())}
        own.follow(Rewriting(versions, {}, self._overlaid))
        #: The feed's own crew files and supplements, less what the schedules replace.
        self.own_tables = own.tables
        self.days = versions.days
        self.dates, self.block_names = sorted(self.days[0].dates), self.days[0].block_names
        scheduled = [(trip, v) for trip, found in versions.of.items() for v in found if v.day]
        self.services = sorted({version.service for _, version in scheduled})
        #: The feed's own block of each scheduled trip.
        self.blocks = {
            version.id: versions.trips[trip].block for trip, version in scheduled if not version.is_moved
        }
        self.stop_ids = set(self._feed.table("stops.txt", ["stop_id"])["stop_id"])
        self.trip_ids = {*versions.trips, *(v.id for found in versions.of.values() for v in found)}
        self.route_ids = set(services.lines)
        self.service_ids = set(versions.calendars.dates)
        self.agency_id = next(iter(self._feed.table("agency.txt", [], ["agency_id"])["agency_id"]), "")
        self.notes = own.notes
        if any(version.is_moved and not version.is_edited for _, version in scheduled):
            self.notes.append("Each scheduled departure of frequencies.txt is now a trip of its own.")
        if any(
            len({version.service for version in found}) > 1 for trip, found in versions.of.items() if trip
        ):
            self.notes.append(
                "A trip whose block or times differ between kinds of day has a copy for each, with a suffix."
            )

    def write(self, package: Package, blocks: Mapping[str, str], without: Sequence[str] = ()) -> None:
        """Copy the feed but for `own_tables`, giving the trips in `blocks` their new block_id."""
        folder, rewriting = self._feed.folder, Rewriting(self._versions, blocks, self._overlaid)
        rewriters = rewriting.rewriters()
        for name in folder.files:
            if name in without or name in CREW_FILES or name.startswith(OUR_FILES):
                continue
            if name in rewriters:
                self._rewrite(package, name, rewriters[name])
            else:
                with folder.open(name) as stream:
                    package.copy(folder.label(name), iter(lambda: stream.read(1 << 20), b""))
        if "calendar_dates.txt" in rewriters.keys() - folder.files.keys():
            package.records("calendar_dates.txt", list(rewriters["calendar_dates.txt"](())))

    def _rewrite(self, package: Package, name: str, rewrite: Rewriter) -> None:
        with self._feed.rows(name) as (header, numbered):
            if name == "trips.txt" and "block_id" not in map(str.lower, header):
                header = [*header, "block_id"]
            columns = [title.lower() for title in header]
            records = rewrite(dict(zip(columns, cells, strict=False)) for _, cells in numbered)
            rows = ([record.get(column, "") for column in columns] for record in records)
            package.rows(self._feed.folder.label(name), header, rows, self._feed.survey(name)[0])


def base_feed(publication: Publication, *others: Publication) -> UploadedFeed | MadeFeed:
    """Several publications are the days of one service period."""
    files = {
        (each.source.data, each.source.options.get("feed")) if each.has_feed and each.source else None
        for each in (publication, *others)
    }
    kind = UploadedFeed if len(files) == 1 and None not in files else MadeFeed
    return kind(publication, *others)


def changed_blocks(publication: Publication, base: UploadedFeed | MadeFeed) -> dict[str, str]:
    """trip_id -> block_id, where the schedule differs from the feed."""
    day = next((day for day in base.days if day.publication is publication), base.days[0])
    named = {
        day.trip_ids[trip]: day.block_names[block.id]
        for block in publication.schedule.blocks
        for trip in block.trip_ids
    }
    return {trip: block for trip, block in named.items() if base.blocks.get(trip) != block}


def all_changed_blocks(base: UploadedFeed | MadeFeed) -> dict[str, str]:
    return {t: block for day in base.days for t, block in changed_blocks(day.publication, base).items()}


def gtfs_zip(publication: Publication, *others: Publication) -> bytes:
    """The uploaded feed with the schedules' block_ids. A period of other timetables gets a made feed."""
    if not publication.has_feed and not publication.period:
        raise ExportError("This timetable did not come from a GTFS feed. The TODS export includes one.")
    base, package = base_feed(publication, *others), Package()
    base.write(package, all_changed_blocks(base))
    for name, records in base.own_tables.items():
        package.records(name, records)
    if isinstance(base, MadeFeed):
        package.text(NOTES_FILE, "".join(f"- {note}\n" for note in base.notes))
    return package.close()
