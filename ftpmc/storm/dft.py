"""Storm's own analysis of dynamic fault trees, as a second method. Only imported in a worker process."""

from __future__ import annotations

import warnings

import stormpy
import stormpy.dft

from ftpmc.storm.solver import rejected
from ftpmc.storm.timed_client import Bounds, Reductions


def analyse(document: str, operator: str, body: str, reductions: Reductions) -> Bounds:
    """Return the bounds of a query on a tree in Storm's JSON.

    Raises:
        InputError: Storm does not take the tree or the query.
    """
    with rejected("stormpy.dft does not take the model"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        tree = stormpy.dft.prepare_for_analysis(stormpy.dft.load_dft_json_string(document))
        queries = stormpy.parse_properties(f"{operator}min=? [{body}]; {operator}max=? [{body}]")
        settings = stormpy.dft.DftEnvironment()
        settings.core_environment.solver().force_soundness = True
        settings.analysis_environment.use_modularisation = reductions == "modules"
        # Its symmetry reduction gives wrong values where dependencies reach into symmetric shared spares.
        settings.model_builder_environment.use_symmetry_reduction = False
        kept = ["all"] if reductions == "none" else []
        relevant = stormpy.dft.compute_relevant_events(queries, additional_relevant_names=kept)
        low, high = stormpy.dft.analyze_dft(tree, queries, relevant_events=relevant, environment=settings)
    return float(low), float(high)
