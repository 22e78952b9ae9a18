"""``compile``: one PRISM model for each top node, with a label for each of its states and levels."""

from __future__ import annotations

from collections.abc import Sequence

from ftpmc.analysis.compile import CompileResult
from ftpmc.analysis.multistate.study import Study
from ftpmc.analysis.options import ModelType
from ftpmc.analysis.results.base import Results
from ftpmc.limits import Limits
from ftpmc.model.multistate.nodes import Level
from ftpmc.model.tree import FaultTree
from ftpmc.prism.multistate.model import Model
from ftpmc.prism.multistate.queries import Levels
from ftpmc.templating import render


def compile(
    tree: FaultTree, observe: Sequence[str], limits: Limits, *, model: ModelType | None = None
) -> Results[CompileResult]:
    """Return the models. ``observe`` names further nodes, or single levels. ``"top"`` is the first top level."""
    study, mdp = Study(tree, limits), model == "mdp"
    whole = [name for name in observe if name in study.tree.nodes]
    single = [study.tree.require(name, "the option") for name in observe if name not in study.tree.nodes]
    results = []
    for node in dict.fromkeys(level.node for level in study.tops.values()):
        tops = [level for level in study.tops.values() if level.node == node]
        groups = {f"The levels of {node}": tops}
        for name in (node, *whole):
            groups.setdefault(f"The levels of {name}", study.tree.levels(name))
            groups[f"The distribution of {name}"] = [
                Level(name, "=", x) for x in study.tree.nodes[name].states
            ]
        groups |= {"Further levels": single} if single else {}
        levels = Levels(study.tree, tops[0])
        everything = [*study.tree.levels(node), *(level for group in groups.values() for level in group)]
        spelled = {level: levels.spell(levels.label(level)) for level in everything}
        labels = {"top": tops[0]} | {label: level for level, label in spelled.items()}
        plan = study.plan(sorted({level.node for level in everything}), mdp)
        properties = render(
            "multistate.props.j2",
            groups=[(title, [spelled[level] for level in group]) for title, group in groups.items()],
            operators=("Pmin", "Pmax") if mdp else ("P",),
        )
        text = Model(study.tree, plan, limits).text(study.probabilities, labels, mdp=mdp)
        results.append(CompileResult(node, "mdp" if mdp else "dtmc", text, properties))
    return Results(tuple(results), tuple(study.warnings))
