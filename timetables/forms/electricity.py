"""A tariff and a charging curve, as a planner types them: one entry to a line."""

import re
from collections.abc import Iterator
from typing import Any

from django import forms

from operators_site.habits import time_of_day
from scheduling.engine.rules.spec import DAY_MINUTES, MINUTE
from timetables.readers.values import parse_clock, quoted

TIME = r"([0-9]{1,2}[:.][0-5][0-9](?: ?(?i:[ap]m))?)"
NUMBER = r"([0-9]{1,9}(?:[.,][0-9]{1,20})?)"
Entry = dict[str, float]


class LinesField(forms.Field):
    """A list of small records. Semicolons may stand for the ends of lines."""

    pattern: re.Pattern[str]
    example: str

    def __init__(self, **options: Any) -> None:
        super().__init__(required=False, widget=forms.Textarea({"rows": 6}), **options)

    def prepare_value(self, value: Any) -> Any:
        return "\n".join(map(self.line_of, value)) if isinstance(value, list) else value

    def to_python(self, value: Any) -> list[Entry]:
        entries: list[Entry] = []
        for number, line in enumerate(map(str.strip, re.split(r"[;\n]", value or "")), 1):
            if match := self.pattern.fullmatch(line):
                entries += self.entries_of(match)
            elif line:
                raise forms.ValidationError(f"Line {number}, {quoted(line)}, is not like {self.example}.")
        return entries

    def line_of(self, entry: Entry) -> str:
        raise NotImplementedError

    def entries_of(self, match: re.Match[str]) -> Iterator[Entry]:
        raise NotImplementedError


class TariffField(LinesField):
    pattern = re.compile(rf"{TIME}(?:\s*(?:-|–|to)\s*{TIME})?[\s:=]+(-?){NUMBER}")
    example = "“16:00 0.37” or “16:00-21:00 0.37”"

    def to_python(self, value: Any) -> list[Entry]:
        return sorted(super().to_python(value), key=lambda step: step["from"])

    def line_of(self, entry: Entry) -> str:
        return f"{time_of_day(int(entry['from']) * MINUTE)} {_text(entry['price'])}"

    def entries_of(self, match: re.Match[str]) -> Iterator[Entry]:
        try:
            start, price = parse_clock(match[1]) // MINUTE, _number(match[3] + match[4])
            end = None if match[2] is None else parse_clock(match[2]) // MINUTE or DAY_MINUTES
        except ValueError as error:
            raise forms.ValidationError(f"{error}.") from None
        if start >= DAY_MINUTES or (end or 0) > DAY_MINUTES:
            raise forms.ValidationError(f"{quoted(match[0])} has a time beyond the day's 24 hours.")
        if end is not None and end <= start:  # it passes midnight
            yield {"from": 0, "to": end, "price": price}
            end = DAY_MINUTES
        yield {"from": start, "price": price} | ({} if end is None else {"to": end})


class CurveField(LinesField):
    pattern = re.compile(rf"{NUMBER}\s*%[\s:=]*{NUMBER}\s*(?:kW)?", re.IGNORECASE)
    example = "“80% 150”"

    def line_of(self, entry: Entry) -> str:
        return f"{_text(100 * entry['soc'])}% {_text(entry['kw'])}"

    def entries_of(self, match: re.Match[str]) -> Iterator[Entry]:
        if _number(match[1]) > 100:
            raise forms.ValidationError(f"{quoted(match[0])} is more than full.")
        yield {"soc": round(_number(match[1]) / 100, 10), "kw": _number(match[2])}


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _text(number: float) -> str:
    return f"{number:.8f}".rstrip("0").rstrip(".")
