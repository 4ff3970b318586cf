"""Module paths of earlier releases. Programs import them, and job rows store them as handlers."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

# A package takes the modules below it along, unless they have a line of their own.
MOVED = {
    "scheduling.api.plans": "scheduling.plans.api",
    "scheduling.api.scenarios": "scheduling.scenarios.api",
    "scheduling.api.serializers": "scheduling.scenarios.serializers",
    "scheduling.approval": "scheduling.scenarios.approval",
    "scheduling.baseline": "scheduling.importing.baseline",
    "scheduling.charts.comparing": "scheduling.scenarios.charts.comparing",
    "scheduling.charts.gantt": "scheduling.scenarios.charts.gantt",
    "scheduling.charts.punctuality": "scheduling.scenarios.charts.punctuality",
    "scheduling.comparison": "scheduling.scenarios.comparison",
    "scheduling.duty_import": "scheduling.scenarios.duty_import",
    "scheduling.engine.amendments": "scheduling.engine.rules.amendments",
    "scheduling.engine.arrays": "scheduling.engine.compiled.arrays",
    "scheduling.engine.blocks.checks": "scheduling.engine.validation.vehicles.checks",
    "scheduling.engine.blocks.cold": "scheduling.engine.validation.vehicles.cold",
    "scheduling.engine.blocks.energy_checks": "scheduling.engine.validation.vehicles.energy_checks",
    "scheduling.engine.blocks.faults": "scheduling.engine.validation.faults",
    "scheduling.engine.blocks.figures": "scheduling.engine.validation.vehicles.figures",
    "scheduling.engine.blocks.operation": "scheduling.engine.inputs.operation",
    "scheduling.engine.blocks.settings": "scheduling.engine.settings.blocks",
    "scheduling.engine.control": "scheduling.engine.compiled.control",
    "scheduling.engine.duty_names": "scheduling.engine.results.duty_names",
    "scheduling.engine.duty_report": "scheduling.engine.validation.duty_report",
    "scheduling.engine.duty_rules": "scheduling.engine.validation.duty_rules",
    "scheduling.engine.fitness": "scheduling.engine.results.fitness",
    "scheduling.engine.jit": "scheduling.engine.compiled.jit",
    "scheduling.engine.kernel_cache": "scheduling.engine.compiled.kernel_cache",
    "scheduling.engine.kpis": "scheduling.engine.results.kpis",
    "scheduling.engine.layers": "scheduling.engine.compiled.layers",
    "scheduling.engine.measures": "scheduling.engine.validation.measures",
    "scheduling.engine.network": "scheduling.engine.inputs.network",
    "scheduling.engine.pay": "scheduling.engine.validation.pay",
    "scheduling.engine.plausibility": "scheduling.engine.validation.plausibility",
    "scheduling.engine.presets": "scheduling.engine.rules.presets",
    "scheduling.engine.punctuality.days": "scheduling.engine.inputs.days",
    "scheduling.engine.punctuality.profile": "scheduling.engine.inputs.profile",
    "scheduling.engine.punctuality.running": "scheduling.engine.inputs.running",
    "scheduling.engine.quotas": "scheduling.engine.validation.quotas",
    "scheduling.engine.roads": "scheduling.engine.compiled.roads",
    "scheduling.engine.rule_notes": "scheduling.engine.validation.rule_notes",
    "scheduling.engine.second_core": "scheduling.engine.compiled.second_core",
    "scheduling.engine.shifts": "scheduling.engine.results.shifts",
    "scheduling.engine.signing": "scheduling.engine.inputs.signing",
    "scheduling.engine.spec": "scheduling.engine.rules.spec",
    "scheduling.engine.storage": "scheduling.engine.results.storage",
    "scheduling.engine.tasks": "scheduling.engine.validation.tasks",
    "scheduling.engine.travel": "scheduling.engine.inputs.travel",
    "scheduling.engine.validate": "scheduling.engine.validation.validate",
    "scheduling.filters": "scheduling.scenarios.filters",
    "scheduling.forms": "scheduling.scenarios.forms",
    "scheduling.generator": "scheduling.demo.generator",
    "scheduling.inputs": "scheduling.importing.inputs",
    "scheduling.jobs": "scheduling.scenarios.jobs",
    "scheduling.launching": "scheduling.scenarios.launching",
    "scheduling.maps": "scheduling.scenarios.maps",
    "scheduling.numbering": "scheduling.scenarios.numbering",
    "scheduling.publishing": "scheduling.scenarios.publishing",
    "scheduling.punctuality": "scheduling.scenarios.punctuality",
    "scheduling.punctuality.summary": "scheduling.engine.punctuality.summary",
    "scheduling.rows": "scheduling.scenarios.rows",
    "scheduling.rulesets.spec_api": "scheduling.specs.api",
    "scheduling.rulesets.spec_fields": "scheduling.specs.fields",
    "scheduling.rulesets.spec_forms": "scheduling.specs.forms",
    "scheduling.rulesets.spec_inputs": "scheduling.specs.inputs",
    "scheduling.rulesets.spec_text": "scheduling.specs.text",
    "scheduling.scenarios.routes": "scheduling.plans.routes",
    "scheduling.scenarios.views.plans": "scheduling.plans.views",
    "scheduling.serializers": "scheduling.scenarios.serializers",
    "scheduling.shifting": "scheduling.scenarios.shifting",
    "scheduling.store": "scheduling.scenarios.store",
    "scheduling.views": "scheduling.scenarios.views",
    "scheduling.wording": "scheduling.scenarios.wording",
    "scheduling.workbench": "scheduling.scenarios.workbench",
    "scheduling.workbench.journal": "scheduling.plans.journal",
    "timetables.readers.tables.clock_order": "timetables.readers.clocks",
    "timetables.readers.tables.staff_columns": "timetables.readers.tables.headers",
}
_OLD = tuple(MOVED)  # for a quick test, as every import of the program asks


def current_path(path: str) -> str:
    """Where a module, or a name within one, is today."""
    old = max((old for old in MOVED if f"{path}.".startswith(f"{old}.")), key=len, default=None)
    return path if old is None else MOVED[old] + path.removeprefix(old)


class _MovedModules(MetaPathFinder, Loader):
    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        has_moved = fullname.startswith(_OLD) and current_path(fullname) != fullname
        return ModuleSpec(fullname, self) if has_moved else None

    def exec_module(self, module: ModuleType) -> None:
        # Both paths give the same module object, so classes, caches and patches are shared.
        sys.modules[module.__name__] = import_module(current_path(module.__name__))


def install() -> None:
    sys.meta_path.insert(0, _MovedModules())
