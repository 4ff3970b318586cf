"""The base of everything a planner sets: rules, network and solver settings."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field

MINUTE = 60
HOUR_MINUTES = 60
HOUR = HOUR_MINUTES * MINUTE
DAY_MINUTES = 24 * HOUR_MINUTES
DAY_SECONDS = DAY_MINUTES * MINUTE
LONGEST_DAY = 72 * 60  # minutes; keeps every time well inside 32 bits


class Spec(BaseModel):
    """Immutable and checked. A misspelt key is an error, so that no rule is silently ignored."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def minutes(default: int | None, title: str, description: str = "", *, least: int = 0) -> Any:
    """A whole number of minutes; None, where the type allows it, means no limit."""
    return Field(
        default,
        ge=least,
        le=LONGEST_DAY,
        title=title,
        description=description,
        json_schema_extra={"unit": "min"},
    )


def time_of_day(title: str, description: str = "") -> Any:
    """Minutes from the start of the service day, or None for any time."""
    return Field(
        None, ge=0, le=LONGEST_DAY, title=title, description=description, json_schema_extra={"unit": "clock"}
    )


def price(default: float | None, title: str, description: str = "") -> Any:
    return Field(default, ge=0, le=1_000_000, title=title, description=description)


def share(default: float | None, title: str, description: str = "") -> Any:
    return Field(
        default, ge=0, le=1, title=title, description=description, json_schema_extra={"unit": "share"}
    )
