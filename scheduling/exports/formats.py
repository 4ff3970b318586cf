"""The one list of export formats, which the pages and the API both serve."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from functools import partial

from django.http import HttpResponse
from django.utils.http import content_disposition_header
from django.utils.text import slugify

from scheduling.exports.feed import gtfs_zip
from scheduling.exports.power import power_csv
from scheduling.exports.printing import duty_cards_html, relief_lists_html, yard_lists_html
from scheduling.exports.publication import ExportError, Publication
from scheduling.exports.text import blocks_csv, duties_csv, schedule_json
from scheduling.exports.tods import tods_zip
from scheduling.exports.workbook import schedule_xlsx
from timetables.isolation import call_apart
from timetables.readers import ReadError

CSV = "text/csv; charset=utf-8"
HTML = "text/html; charset=utf-8"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
ZIP = "application/zip"
BYTES_PER_TRIP = 500  # a scheduled trip earns an export the time and memory of this much of a file


@dataclass(frozen=True)
class Format:
    key: str
    label: str
    suffix: str  # of the file's name
    content_type: str
    write: Callable[..., str | bytes]
    needs_source: bool = False  # reads the uploaded file, where there is one
    feeds_only: bool = False

    @property
    def is_printable(self) -> bool:
        return self.content_type == HTML

    def write_apart(self, *publications: Publication) -> str | bytes:
        """`write` for the web process, which must not parse an uploaded feed itself."""
        feeds = {each.source.data: each.source.name for each in publications if each.source and each.has_feed}
        if not (self.needs_source and feeds):
            return self.write(*publications)
        size = sum(map(len, feeds)) + BYTES_PER_TRIP * sum(len(each.problem.trips) for each in publications)
        try:
            return call_apart(self.write, publications, {}, ", ".join(feeds.values()), size)
        except ReadError as error:
            raise ExportError(f"The uploaded feed cannot be read again: {error}") from error


FORMATS = {
    form.key: form
    for form in (
        Format(
            "csv", "Duties (CSV)", "duties.csv", CSV, partial(duties_csv, exact_ids=False, uncovered=True)
        ),
        Format("blocks", "Blocks (CSV)", "blocks.csv", CSV, partial(blocks_csv, exact_ids=False)),
        Format("json", "Duties and blocks (JSON)", "schedule.json", "application/json", schedule_json),
        Format("xlsx", "Workbook (XLSX)", "schedule.xlsx", XLSX, schedule_xlsx),
        Format("tods", "TODS 2.1", "tods.zip", ZIP, tods_zip, needs_source=True),
        Format("gtfs", "GTFS with these blocks", "gtfs.zip", ZIP, gtfs_zip, True, feeds_only=True),
        Format("cards", "Duty cards", "duty-cards.html", HTML, duty_cards_html),
        Format("reliefs", "Relief lists", "relief-lists.html", HTML, relief_lists_html),
        Format("yard", "Yard charging lists", "yard-lists.html", HTML, yard_lists_html),
        Format("power", "Charging power (CSV)", "power.csv", CSV, partial(power_csv, exact_ids=False)),
        Format(
            "cold-power",
            "Charging power on a cold day (CSV)",
            "power-cold-day.csv",
            CSV,
            partial(power_csv, exact_ids=False, cold=True),
        ),
    )
}


def formats_for(*, from_feed: bool) -> list[Format]:
    return [form for form in FORMATS.values() if from_feed or not form.feeds_only]


def file_response(
    content: str | bytes, name: str, suffix: str, content_type: str, *, bom: bool = False
) -> HttpResponse:
    """A download named after `name`. `bom` marks CSV as UTF-8, without which Excel misreads accents."""
    if bom and content_type == CSV and isinstance(content, str):
        content = f"\ufeff{content}"
    filename = f"{slugify(name, allow_unicode=True)[:80] or 'dutyline'}-{suffix}"
    disposition = content_disposition_header(as_attachment=True, filename=filename) or ""
    return HttpResponse(content, content_type, headers={"Content-Disposition": disposition})


def export_response(
    form: Format, publication: Publication, *, for_browser: bool = False, only: Collection[str] = ()
) -> HttpResponse:
    """Serve an export, or raise `ExportError`. `only` narrows cards to duties, and lists to places."""
    if not form.is_printable:
        content = form.write_apart(publication)
    elif for_browser:
        return HttpResponse(form.write(publication, only, standalone=False))
    else:
        content = form.write(publication, only)
    return counted_response(content, publication.name, form, [publication], bom=for_browser)


def counted_response(
    content: str | bytes, name: str, form: Format, publications: Iterable[Publication], *, bom: bool = False
) -> HttpResponse:
    """CSV and GTFS have no place for violations, so every file's name counts them."""
    faults = sum(len(publication.assessment.violations) for publication in publications)
    suffix = f"{faults}-violation{'s' * (faults != 1)}-{form.suffix}" if faults else form.suffix
    return file_response(content, name, suffix, form.content_type, bom=bom)
