"""Uploading a network file. Its reader needs the engine, which `timetables` may not import."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render

from operators_site.accounts.access import OperatorRequest, requires
from operators_site.accounts.models import Role
from scheduling.importing.inputs import read_network
from timetables.forms.uploads import FileForm
from timetables.importing.network_file import save_network
from timetables.isolation import read_apart
from timetables.readers import ReadError
from timetables.readers.limits import MEGABYTE
from timetables.readers.report import refusal

LARGEST_FILE_MB = 50  # room for the most travel times that it may hold


@requires(Role.PLANNER)
def network_import(request: OperatorRequest) -> HttpResponse:
    form = FileForm(request.POST, request.FILES) if request.method == "POST" else FileForm()
    context: dict[str, object] = {"form": form, "largest_mb": LARGEST_FILE_MB}
    if form.is_valid():
        file = form.cleaned_data["file"]
        try:
            if file.size > LARGEST_FILE_MB * MEGABYTE:
                raise refusal(file.name, f"A network file may be at most {LARGEST_FILE_MB} MB.", "limit")
            network = read_apart(read_network, file.read(), file.name)
            save_network(request.operator, network.model_dump(mode="json"), file.name)
        except ReadError as error:
            context["problems"] = error.problems
        else:
            messages.success(request, f"Imported {file.name}. New scenarios will use it.")
            return redirect("timetables:network")
    return render(request, "scheduling/network_import.html", context)
