"""What list, download and delete views have in common."""

import json
from typing import Any

from django.contrib import messages
from django.core.paginator import Page, Paginator
from django.db.models import Model
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.http import content_disposition_header

from timetables import editing

PAGE_SIZE = 50


def page_of(request: HttpRequest, rows: Any, size: int = PAGE_SIZE) -> Page[Any]:
    return Paginator(rows, size).get_page(request.GET.get("page"))


def download(content: str | bytes, filename: str, content_type: str) -> HttpResponse:
    name = "".join(letter if letter.isprintable() and letter not in "/\\" else "_" for letter in filename)
    disposition = content_disposition_header(True, name)
    return HttpResponse(content, content_type=content_type, headers={"Content-Disposition": disposition})


def download_csv(text: str, filename: str) -> HttpResponse:
    # Excel takes a file for UTF-8 only if it begins with the byte-order mark.
    return download(text.encode("utf-8-sig"), filename, "text/csv; charset=utf-8")


def download_json(content: Any, filename: str) -> HttpResponse:
    return download(json.dumps(content, indent=2, ensure_ascii=False) + "\n", filename, "application/json")


def delete_and_return(request: HttpRequest, row: Model, to: str) -> HttpResponse:
    name = str(row)
    try:
        editing.delete(row)
    except editing.InUse as refusal:
        messages.error(request, str(refusal))
    else:
        messages.success(request, f"Deleted “{name}”.")
    return redirect(to)
