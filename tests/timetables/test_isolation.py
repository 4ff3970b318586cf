import os
from dataclasses import replace
from io import BytesIO
from zipfile import ZipFile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from operators_site.jobs.processes import in_job
from scheduling.exports import FORMATS, ExportError, Source, export_response
from tests.sample_day import trips_file
from tests.scheduling.exports.publications import town
from tests.timetables import bad_readers
from timetables import isolation, readers
from timetables.isolation import read_apart
from timetables.models import Timetable, Upload
from timetables.readers import ChoiceNeeded, ReadError


def test_files_are_read_in_one_other_process_but_a_job_reads_in_place():
    first, second = (read_apart(bad_readers.own_pid, b"", "a.csv", progress=lambda: 0) for _ in range(2))
    assert first == second != os.getpid()
    outside = in_job.set(True)
    assert read_apart(bad_readers.own_pid, b"", "a.csv") == os.getpid()
    in_job.reset(outside)


@pytest.mark.parametrize(
    ("read", "cause"),
    [(bad_readers.abort, "broke down"), (bad_readers.hoard, "200 MB of memory"), (bad_readers.spin, "1 s")],
)
def test_a_runaway_reader_costs_only_its_file(read, cause, monkeypatch):
    monkeypatch.setattr(isolation, "MEGABYTES", 200)
    monkeypatch.setattr(isolation, "SECONDS", 0.6 if read is bad_readers.spin else 60)
    with pytest.raises(ReadError, match=f"a.ods: .*{cause}"):
        read_apart(read, b"", "a.ods")
    assert read_apart(readers.read_timetable, trips_file(), "day.csv").trips


def test_questions_and_bugs_come_back_as_they_were_raised():
    with pytest.raises(ChoiceNeeded, match=r"a\.xlsx: Which sheet") as asked:
        read_apart(bad_readers.ask, b"", "a.xlsx")
    assert (asked.value.option, asked.value.choices) == ("sheet", ("Mon", "Tue"))
    with pytest.raises(KeyError, match="depot") as slipped:
        read_apart(bad_readers.slip, b"", "a.csv")
    assert "bad_readers.py" in slipped.value.__notes__[0]


@pytest.mark.parametrize(
    ("route", "reader"),
    [
        ("api:upload-list", "timetables.importing.uploads.preview_with_picture"),
        ("api:timetable-list", "timetables.readers.read_timetable"),
    ],
)
def test_a_crash_in_a_preview_or_a_small_import_is_a_refusal(token_client, monkeypatch, route, reader):
    address = reverse(route)  # imports every view, which must get the real readers
    monkeypatch.setattr(reader, bad_readers.abort)
    file = SimpleUploadedFile("day.csv", trips_file())
    answer = token_client.post(address, {"file": file}, format="multipart")
    assert answer.status_code == 400 and answer.json()["problems"][0]["code"] == "crash"
    assert not Upload.objects.exists() and not Timetable.objects.exists()


@pytest.mark.parametrize("key", ["gtfs", "tods"])
def test_an_export_reads_the_feed_again_where_a_crash_costs_only_that_export(key):
    form, publication = FORMATS[key], town()
    with ZipFile(BytesIO(export_response(form, publication).content)) as apart:
        here = ZipFile(BytesIO(form.write(publication)))
        assert list(map(apart.read, apart.namelist())) == list(map(here.read, here.namelist()))
    with pytest.raises(ExportError, match="cannot be read again"):
        export_response(form, replace(publication, source=Source(b"PK", "cut.zip")))
    if key == "gtfs":
        with pytest.raises(ExportError, match="broke down"):
            export_response(replace(form, write=bad_readers.abort), publication)
