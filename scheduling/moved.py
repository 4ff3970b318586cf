"""Module paths of earlier releases. Programs import them, and job rows store them as handlers."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

# A package takes the modules below it along.
MOVED = {
    "scheduling.approval": "scheduling.scenarios.approval",
    "scheduling.baseline": "scheduling.importing.baseline",
    "scheduling.comparison": "scheduling.scenarios.comparison",
    "scheduling.duty_import": "scheduling.scenarios.duty_import",
    "scheduling.filters": "scheduling.scenarios.filters",
    "scheduling.forms": "scheduling.scenarios.forms",
    "scheduling.generator": "scheduling.demo.generator",
    "scheduling.inputs": "scheduling.importing.inputs",
    "scheduling.jobs": "scheduling.scenarios.jobs",
    "scheduling.launching": "scheduling.scenarios.launching",
    "scheduling.publishing": "scheduling.scenarios.publishing",
    "scheduling.rows": "scheduling.scenarios.rows",
    "scheduling.rulesets.spec_api": "scheduling.specs.api",
    "scheduling.rulesets.spec_fields": "scheduling.specs.fields",
    "scheduling.rulesets.spec_forms": "scheduling.specs.forms",
    "scheduling.rulesets.spec_inputs": "scheduling.specs.inputs",
    "scheduling.rulesets.spec_text": "scheduling.specs.text",
    "scheduling.serializers": "scheduling.api.serializers",
    "scheduling.store": "scheduling.scenarios.store",
    "scheduling.views": "scheduling.scenarios.views",
    "scheduling.wording": "scheduling.scenarios.wording",
}


def current_path(path: str) -> str:
    """Where a module, or a name within one, is today."""
    for old, new in MOVED.items():
        if path == old or path.startswith(f"{old}."):
            return new + path.removeprefix(old)
    return path


class _MovedModules(MetaPathFinder, Loader):
    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return None if current_path(fullname) == fullname else ModuleSpec(fullname, self)

    def exec_module(self, module: ModuleType) -> None:
        # Both paths give the same module object, so classes, caches and patches are shared.
        sys.modules[module.__name__] = import_module(current_path(module.__name__))


def install() -> None:
    sys.meta_path.insert(0, _MovedModules())
