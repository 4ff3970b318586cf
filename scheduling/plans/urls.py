from django.urls import URLPattern, path

from scheduling.plans import review, views
from scheduling.plans.models import Plan

VIEWS = {
    "progress": views.progress,
    "stop": views.stop,
    "retry": views.retry,
    "rename": views.rename,
    "delete": views.delete,
    "comment": review.comment,
    "submit": review.submit,
    "return": review.send_back,
    "approve": review.approve,
}


def plan_routes(model: type[Plan]) -> list[URLPattern]:
    """The routes below one plan's address that every kind of plan has."""
    kind = model._meta.model_name
    return [path(f"{name}/", view, {"model": model}, name=f"{kind}_{name}") for name, view in VIEWS.items()]
