"""What a reader has to say about a file: problems that stop it, and warnings that do not."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

MAX_PROBLEMS = 200
MAX_WARNINGS_OF_A_KIND = 20


@dataclass(frozen=True, slots=True)
class Notice:
    """One finding. `row` counts from 1, as an editor or a spreadsheet shows it."""

    file: str
    row: int | None
    cause: str
    code: str = ""

    def __str__(self) -> str:
        place = self.file if self.row is None else f"{self.file}, row {self.row}"
        return f"{place}: {self.cause}" if place else self.cause


class ReadError(Exception):
    """A file that cannot be read, with every problem found in it."""

    def __init__(self, problems: Iterable[Notice]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class ChoiceNeeded(ReadError):
    """An ambiguous file. Read it again with the argument `option` set to one of `choices`."""

    def __init__(self, file: str, cause: str, option: str, choices: Sequence[str]) -> None:
        super().__init__([Notice(file, None, cause, f"choose_{option}")])
        self.option = option
        self.choices = tuple(choices)


def refusal(file: str, cause: str, code: str = "", row: int | None = None) -> ReadError:
    return ReadError([Notice(file, row, cause, code)])


class Report:
    """Collects notices while a file is read, in bounded memory."""

    def __init__(self) -> None:
        self._problems: list[Notice] = []
        self._problem_count = 0
        self._warnings: list[Notice] = []
        self._warning_counts: Counter[tuple[str, str]] = Counter()

    def problem(self, file: str, row: int | None, cause: str, code: str = "") -> None:
        self._problem_count += 1
        if self._problem_count <= MAX_PROBLEMS:
            self._problems.append(Notice(file, row, cause, code))

    def warn(self, file: str, row: int | None, cause: str, code: str) -> None:
        self._warning_counts[file, code] += 1
        if self._warning_counts[file, code] <= MAX_WARNINGS_OF_A_KIND:
            self._warnings.append(Notice(file, row, cause, code))

    @property
    def has_problems(self) -> bool:
        return bool(self._problems)

    def raise_problems(self) -> None:
        if not self._problems:
            return
        problems = sorted(self._problems, key=lambda notice: (notice.file, notice.row or 0))
        if (unlisted := self._problem_count - len(problems)) > 0:
            problems.append(Notice("", None, f"{unlisted:,} more problems are not listed.", "more"))
        raise ReadError(problems)

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """The warnings, kind by kind, each kind ending with a count of those left out."""
        listed = []
        for (file, code), count in self._warning_counts.items():
            listed += [n for n in self._warnings if (n.file, n.code) == (file, code)]
            if (unlisted := count - MAX_WARNINGS_OF_A_KIND) > 0:
                listed.append(Notice(file, None, f"{unlisted:,} more like the above.", code))
        return tuple(listed)


def sentence(text: str) -> str:
    return text if text.endswith((".", "?")) else f"{text}."
