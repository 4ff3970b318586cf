"""The companies of a feed. Each has buses and drivers of its own."""

from collections import Counter
from collections.abc import Collection, Sequence

import pandas as pd

from ..blocks import own_blocks, sharing
from ..records import Option
from ..report import ChoiceNeeded
from ..values import plain_name, quoted
from .feed import Feed


class Agencies:
    def __init__(self, feed: Feed, trips: pd.DataFrame, wanted: Sequence[str]) -> None:
        """`wanted` holds ids or names. None wanted means all."""
        self._report = feed.report
        table = feed.table("agency.txt", [], ["agency_id", "agency_name", "agency_timezone"])
        self.time_zone: str = next(filter(None, table["agency_timezone"]), "")
        self.names: dict[str, str] = dict(zip(table["agency_id"], table["agency_name"], strict=True))
        # With one agency, routes.txt need not name it.
        self._counts = Counter(trips.loc[trips["mode"] != "", "agency"] if len(self.names) != 1 else ())
        by_text = {plain_name(name): key for key, name in self.names.items()}
        self._chosen = set()
        for text in wanted:
            key = text if text in self.names or text in self._counts else by_text.get(plain_name(text))
            if key is None:
                cause = f"There is no agency {quoted(text)}. Choose among: {self._listed(self.names)}."
                raise ChoiceNeeded("agency.txt", cause, "agencies", list(self.names))
            self._chosen.add(key)

    def _listed(self, keys: Collection[str]) -> str:
        return ", ".join(f"{self.names.get(key) or key} ({key})" for key in list(keys)[:20])

    @property
    def options(self) -> tuple[Option, ...]:
        return tuple(
            Option(key, self.names.get(key) or key, count, not self._chosen or key in self._chosen)
            for key, count in self._counts.most_common()
            if len(self._counts) > 1
        )

    def chosen_trips(self, trips: pd.DataFrame) -> pd.DataFrame:
        if not self._chosen or not self._counts:
            return trips
        if others := sorted(set(self._counts) - self._chosen):
            cause = f"Trips of other agencies were left out: {self._listed(others)}."
            self._report.warn("agency.txt", None, cause, "other_agencies")
        return trips[trips["agency"].isin(self._chosen) | (trips["mode"] == "")]

    def with_own_blocks(self, trips: pd.DataFrame) -> pd.DataFrame:
        """A day's trips, with the agency before each block id that several agencies use."""
        present = sorted(set(trips["agency"]))
        if len(present) < 2 or not self._counts:
            return trips
        if not self._chosen:
            cause = sharing(len(present), self._listed(present))
            self._report.warn("agency.txt", None, cause, "several_agencies")
        blocks, cause = own_blocks(trips["block_id"], trips["agency"])
        if cause:
            self._report.warn("trips.txt", None, cause, "agency_blocks")
        return trips.assign(block_id=blocks)
