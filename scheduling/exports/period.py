"""The formats of a whole service period. Each takes a publication for every kind of day."""

from itertools import chain

from scheduling.exports.formats import CSV, FORMATS, HTML, Format
from scheduling.exports.printing import period_cards_html
from scheduling.exports.publication import Publication
from scheduling.exports.tables import DutyEventRow, all_duty_event_rows, uncovered_rows
from scheduling.exports.text import spreadsheet_csv


def period_csv(*publications: Publication) -> str:
    rows = (
        (each.day_name, *row)
        for each in publications
        for row in chain(all_duty_event_rows(each), uncovered_rows(each))
    )
    return spreadsheet_csv(("kind_of_day", *DutyEventRow._fields), rows)


PERIOD_FORMATS = {
    "tods": FORMATS["tods"],
    "gtfs": FORMATS["gtfs"],
    "csv": Format("csv", "Duties (CSV)", "duties.csv", CSV, period_csv),
    "cards": Format("cards", "Duty cards", "duty-cards.html", HTML, period_cards_html),
}
