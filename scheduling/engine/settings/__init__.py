"""How to solve. What is legal, and what it costs, belongs to the rules."""

from typing import Literal, Self

from pydantic import Field, model_validator

from ..rules.spec import Spec, minutes, price, share
from .blocks import BlockSettings
from .shifts import ShiftSettings


class Fitness(Spec):
    """The weights of Eq. 11, and the break impact function of Fig. 4."""

    duties: float = share(1.0, "Weight of the number of duties")
    breaks: float = share(0.1, "Weight of breaks between pieces")
    uncovered: float = share(1.0, "Weight of trips without a driver")
    short: float = share(0.1, "Weight of short duties")
    deviation: float = share(0.05, "Weight of deviation from the expected length")
    changes: float = share(0.5, "Weight of vehicle changes")
    unrested: float = share(1.0, "Weight of duties without their breaks")
    expected_length: int = minutes(540, "Expected length of a duty", least=1)
    change_scale: int = Field(5, ge=1, le=100, title="Changes per duty that count as the worst")
    break_min: int = minutes(5, "Shortest wanted break between pieces")
    break_best: int = minutes(30, "Best break between pieces")
    break_max: int = minutes(120, "Longest wanted break between pieces")
    best_impact: float = share(0.2, "Impact of the best break")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if not self.break_min < self.break_best < self.break_max:
            raise ValueError("the best break must lie between the shortest and the longest")
        return self


class GaSettings(Spec):
    published: bool = Field(
        False,
        title="Run exactly as published",
        description="No seeding, block-wise operators or local search.",
    )
    population: int = Field(24, ge=4, le=1000, title="Population")
    offspring: int = Field(12, ge=2, le=1000, title="Offspring per generation")
    all_cut_share: float = share(0.1, "Share of the first generation with every relief point cut")
    mutation: float | None = share(None, "Chance that a gene flips", "Empty: two genes per individual.")
    stagnation: int = Field(200, ge=1, title="Stop after this many generations without improvement")
    min_piece: int = minutes(60, "Shortest piece between relief points", least=1)
    max_piece: int = minutes(180, "Longest piece between relief points", least=1)
    fitness: Fitness = Field(Fitness(), title="What its score weighs")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.offspring >= self.population:
            raise ValueError("the offspring must be fewer than the population")
        if self.min_piece > self.max_piece:
            raise ValueError("the shortest piece is longer than the longest")
        return self


class Settings(Spec):
    blocks: Literal["keep", "build"] = Field(
        "keep",
        title="Vehicle blocks",
        json_schema_extra={"labels": {"keep": "Keep the planners' blocks", "build": "Build new blocks"}},
    )
    method: Literal["auto", "ga", "exact", "no_changes"] = Field(
        "auto",
        title="Method",
        json_schema_extra={
            "labels": {
                "auto": "Automatic, with a proven bound",
                "ga": "Genetic algorithm",
                "exact": "Exact, for small timetables",
                "no_changes": "Best cut without vehicle changes",
            }
        },
    )
    punctuality: Literal["cheapest", "balanced", "punctual"] = Field(
        "cheapest",
        title="Cost or punctuality",
        description="Balanced and punctual put a price on lateness, and give breaks a margin.",
        json_schema_extra={
            "labels": {"cheapest": "Cheapest", "balanced": "Balanced", "punctual": "Punctual"}
        },
    )
    lateness_price: float | None = price(
        None,
        "Price of a minute of lateness passed on",
        "Empty: set by the choice above.",
    )
    aim: Literal["score", "money"] = Field(
        "score",
        title="Aim",
        description="Least money derives the optimiser's prices from the operator's, as a solve is launched.",
        json_schema_extra={"labels": {"score": "The lowest score", "money": "Least money"}},
    )
    time_limit: float = Field(60, gt=0, le=3600, title="Time limit (s)")
    gap: float = share(0.0005, "Stop once proven this close to the best")
    seed: int = Field(0, ge=0, lt=2**31, title="Random seed")
    iterations: int | None = Field(
        None,
        ge=1,
        title="Iteration limit",
        description="For each phase of the search. A run that ends by it repeats exactly.",
    )
    vehicles: BlockSettings = Field(BlockSettings(), title="Building blocks")
    shift: ShiftSettings = Field(ShiftSettings(), title="Shifting trips")
    ga: GaSettings = Field(GaSettings(), title="Genetic algorithm")
