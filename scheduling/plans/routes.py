"""Scenarios and rosters name their routes alike, so that they can share views and templates."""

from scheduling.plans.models import Plan


def route(plan: Plan, page: str) -> str:
    """Such as "scheduling:scenario_review" or "rosters:roster_review"."""
    return f"{plan._meta.app_label}:{plan._meta.model_name}_{page}"
