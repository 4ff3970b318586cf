"""What was learnt from an operator's duties, in words and as JSON."""

from collections.abc import Iterable
from typing import Any

from operators_site.habits import worded
from scheduling.engine.learning import Finding, Learnt, Sample
from scheduling.specs.text import hours_and_minutes, percentage

from .text import VERSION

NAMED = 5  # samples in a sentence
PLAIN = (
    *("key", "title", "about", "unit", "sense", "proposed", "value", "before", "statute"),
    *("at_edge", "is_guess", "loosens_statute"),
)


def sample_text(finding: Finding, value: float) -> str:
    if finding.unit == "min":
        return hours_and_minutes(round(value))
    if finding.unit == "share":
        return percentage(round(value, 3))
    return worded(f"{value:,.0f} km/h") if finding.unit == "km/h" else f"{value:,g}"


def figure_text(finding: Finding, value: float | None) -> str:
    if value is None:
        return "no limit"
    return sample_text(finding, value) if finding.counted_above is None else f"{value:,g}"


def support(finding: Finding) -> str:
    """How far the duties bear a figure out."""
    total, noun = len(finding.samples), finding.noun
    if not total:
        return "Your duties show nothing of this, so it stays as it was."
    if finding.counted_above is not None:
        count = sum(sample.value > finding.counted_above for sample in finding.samples)
        return f"You have {count:,} among {total:,} duties, or {count / total:.0%}."
    if finding.value is None or not finding.is_limit:
        return f"From {total:,} {noun}."
    near = "at" if not finding.edge else f"within {sample_text(finding, finding.edge)} of"
    return f"{finding.at_edge:,} of {total:,} {noun} {'is' if finding.at_edge == 1 else 'are'} {near} it."


def cautions(finding: Finding) -> list[str]:
    said = []
    if finding.loosens_statute:
        said.append(f"This is beyond the statute's limit of {figure_text(finding, finding.statute)}.")
    elif finding.statute is not None and finding.beyond and finding.value == finding.statute:
        said.append("Some of your duties go beyond the statute, whose limit was kept.")
    if finding.loosens and not finding.loosens_statute:
        said.append(f"Looser than the {figure_text(finding, finding.before)} of the rules you began from.")
    if finding.unusual and finding.without_unusual is not None:
        rest = sample_text(finding, finding.without_unusual)
        said.append(
            f"These look like exceptions: {_named(finding, finding.unusual)}. All others keep {rest}."
        )
    return said


def _named(finding: Finding, samples: tuple[Sample, ...]) -> str:
    named = ", ".join(f"{sample.name} ({sample_text(finding, sample.value)})" for sample in samples[:NAMED])
    return named + f" and {len(samples) - NAMED:,} more" * (len(samples) > NAMED)


def _records(rows: Iterable[Any]) -> list[dict[str, Any]]:
    return [row._asdict() for row in rows]


def evidence_data(learnt: Learnt) -> dict[str, Any]:
    findings = [
        {name: getattr(finding, name) for name in PLAIN}
        | {"samples": len(finding.samples), "support": support(finding), "cautions": cautions(finding)}
        | {name: _records(getattr(finding, name)) for name in ("histogram", "unusual", "beyond")}
        for finding in learnt.findings
    ]
    return {
        "version": VERSION,
        "duties": len(learnt.assessment.duties),
        "legal": learnt.assessment.is_legal,
        "exceptions": [
            {"rule": found.rule, "duty": found.duty_id, "message": found.message}
            for found in learnt.assessment.violations
        ],
        "notes": list(learnt.notes),
        "findings": findings,
        "relief_places": _records(learnt.relief_places),
        "break_places": _records(learnt.break_places),
        "duty_ends": _records(learnt.duty_ends),
        "returning": learnt.returning,
        "empty_runs": _records(learnt.ways),
    }
