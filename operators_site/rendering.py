"""What every page shares: how forms are drawn, the navigation, and where Plotly's script is found."""

from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from django.contrib.staticfiles.finders import BaseFinder
from django.core.files.storage import FileSystemStorage
from django.forms.renderers import TemplatesSetting
from django.http import HttpRequest
from django.utils.translation import gettext

from operators_site import disk

PLOTLY_SCRIPT = "plotly.min.js"


class FormRenderer(TemplatesSetting):
    form_template_name = "partials/form.html"
    field_template_name = "partials/field.html"


def navigation(request: HttpRequest) -> dict[str, str]:
    """Which entry of the main navigation the page belongs to."""
    if request.path.startswith("/network/"):
        return {"section": "network"}
    if request.path == "/" or request.path.startswith("/storage/"):  # neither is in it
        return {"section": ""}
    if request.resolver_match and request.resolver_match.app_name == "costs":  # a tab of what it costs
        return {"section": request.path.split("/")[1].replace("prices", "rules")}
    sections = {
        "scheduling": "scenarios",
        "workbench": "scenarios",
        "timetables": "timetables",
        "rulesets": "rules",
        "roster_rules": "rules",
        "rosters": "rosters",
        "drivers": "drivers",
        "portal": "drivers",
        "periods": "periods",
        "changes": "periods",
        "numbering": "rules",
    }
    return {"section": sections.get(request.resolver_match.app_name, "") if request.resolver_match else ""}


def disk_warning(request: HttpRequest) -> dict[str, str]:
    return {"disk_warning": gettext(disk.FULL) if disk.is_failing() else ""}


def plotly_folder() -> Path:
    spec = find_spec("plotly")
    assert spec and spec.origin
    return Path(spec.origin).parent / "package_data"


class PlotlyFinder(BaseFinder):
    """Serves the one script of the installed Plotly package, so the figures and the script always match."""

    def check(self, **kwargs: Any) -> Any:
        return []

    def find(self, path: str, find_all: bool = False, **kwargs: Any) -> Any:
        if path != PLOTLY_SCRIPT:
            return []
        found = str(plotly_folder() / path)
        return [found] if find_all else found

    def list(self, ignore_patterns: Any) -> Iterator[tuple[str, FileSystemStorage]]:
        yield PLOTLY_SCRIPT, FileSystemStorage(plotly_folder())
