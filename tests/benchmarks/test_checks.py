import ast
import json
import sys

import pytest

from benchmarks import record_schedules
from benchmarks.checks import CHECKS


@pytest.mark.parametrize("checker", sorted(CHECKS.glob("check_*.py")), ids=lambda path: path.stem)
def test_a_checker_imports_only_the_standard_library_and_other_checkers(checker):
    nodes = list(ast.walk(ast.parse(checker.read_text())))
    names = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    names |= {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    checkers = {path.stem for path in CHECKS.glob("check_*.py")}
    assert {name.partition(".")[0] for name in names} <= sys.stdlib_module_names | checkers


def test_a_record_schedule_that_lost_a_duty_fails_its_check(reference, tmp_path, monkeypatch):
    name = "realistic_90_41.solution.json"
    (tmp_path / name).write_text(json.dumps(json.loads((record_schedules.SCHEDULES / name).read_text())[1:]))
    monkeypatch.setattr(record_schedules, "SCHEDULES", tmp_path)
    monkeypatch.setattr(sys, "argv", ["record_schedules", str(reference)])
    with pytest.raises(SystemExit, match="True"):
        record_schedules.main()
