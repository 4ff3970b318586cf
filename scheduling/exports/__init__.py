"""Every file that goes out, made from the engine's plain data. No database."""

from scheduling.exports.comparison import comparison_csv, comparison_xlsx
from scheduling.exports.formats import (
    CSV,
    FORMATS,
    XLSX,
    Format,
    counted_response,
    export_response,
    file_response,
    formats_for,
)
from scheduling.exports.publication import ExportError, Publication, Source
from scheduling.exports.text import blocks_csv, duties_csv, schedule_data, summary_json

__all__ = [
    "CSV",
    "FORMATS",
    "XLSX",
    "ExportError",
    "Format",
    "Publication",
    "Source",
    "blocks_csv",
    "comparison_csv",
    "comparison_xlsx",
    "counted_response",
    "duties_csv",
    "export_response",
    "file_response",
    "formats_for",
    "schedule_data",
    "summary_json",
]
