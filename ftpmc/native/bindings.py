"""OxiDD's classes, straight from its extension module.

Importing the package ``oxidd`` looks up its own version, which takes longer than building most diagrams. If the
extension is not where OxiDD 0.13 keeps it, the package is imported after all.
"""

from __future__ import annotations

import sys
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from types import ModuleType
from typing import TYPE_CHECKING

__all__ = ["BDDFunction", "BDDManager", "DDMemoryError", "ZBDDFunction", "ZBDDManager"]

_EXTENSION = "oxidd._oxidd"


def _extension() -> ModuleType | None:
    package = None if "oxidd" in sys.modules else find_spec("oxidd")
    found = package and PathFinder.find_spec(_EXTENSION, package.submodule_search_locations)
    if not found or found.loader is None:
        return None
    module = sys.modules[_EXTENSION] = module_from_spec(found)  # a later import of the package finds it here
    found.loader.exec_module(module)
    return module if all(hasattr(module, name) for name in __all__) else None


if TYPE_CHECKING or (_module := _extension()) is None:
    from oxidd.bdd import BDDFunction, BDDManager
    from oxidd.util import DDMemoryError
    from oxidd.zbdd import ZBDDFunction, ZBDDManager
else:
    globals().update({name: getattr(_module, name) for name in __all__})
