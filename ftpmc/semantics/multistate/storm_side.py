"""The PRISM models of a multistate tree, and Storm's answers on them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from ftpmc.logic.formula import DONE
from ftpmc.model.multistate.distributions import Distributions, Probabilities
from ftpmc.model.multistate.nodes import Level
from ftpmc.prism.multistate.labels import Levels
from ftpmc.prism.multistate.model import Model
from ftpmc.prism.multistate.plan import WHOLE, MultistatePlan
from ftpmc.query.question import Question
from ftpmc.semantics.context import Context
from ftpmc.semantics.figures import Figure, PrismModel
from ftpmc.semantics.multistate.subject import Subject
from ftpmc.semantics.protocol import Pending
from ftpmc.semantics.storm_answers import ask
from ftpmc.storm.client import Arithmetic, Job
from ftpmc.templating import render


class StormSide:
    """Keeps Storm's distribution of each module, which the models of several nodes can share."""

    def __init__(self, subject: Subject, levels: Levels, context: Context) -> None:
        self._subject = subject
        self._levels = levels
        self._context = context
        self._solved: dict[tuple[int, tuple[int, ...], int, Arithmetic], tuple[Probabilities, int]] = {}

    def start(
        self, questions: Sequence[Question], nodes: Sequence[str], exact: bool
    ) -> Pending[list[Figure]]:
        """Hand questions about the same nodes to Storm. Only reachability can be solved by modules."""
        self._context.storm()  # it loads while the model is planned
        subject, levels = self._subject, self._levels
        mdp, modular = questions[0].mdp, questions[0].goal is not None
        arithmetic: Arithmetic = "exact" if exact else "float"
        plan = subject.plan(nodes, mdp)
        model = Model(subject.tree, plan, subject.limits)
        distributions, states = (
            self._solve_modules(model, plan, arithmetic) if modular else (subject.distributions, 0)
        )
        named = sorted({label for question in questions for label in question.labels} - {DONE})
        labels = {levels.spell(label): levels.level(label) for label in named}
        text = model.text(distributions, labels, mdp=mdp, modular=modular)
        return ask(self._context, text, questions, arithmetic, states)

    def _solve_modules(
        self, model: Model, plan: MultistatePlan, arithmetic: Arithmetic
    ) -> tuple[Distributions, int]:
        """Return the distributions with Storm's for each module, in each environment that changes it."""
        given, states = self._subject.distributions, 0
        nominal = dict(given.nominal)
        tables = [nominal, *(dict(setting.nominal) for setting in given.settings)]
        for module, leaves in plan.orders.items():
            for at, table in enumerate(tables if module != WHOLE else ()):
                if table.keys().isdisjoint(leaves):
                    continue
                if (key := (module, tuple(leaves), at, arithmetic)) not in self._solved:
                    text, queries = model.module(
                        module, Distributions({x: table.get(x, nominal[x]) for x in leaves})
                    )
                    answer = self._context.storm().solve(Job(text, tuple(queries), arithmetic))
                    self._solved[key] = cast(Probabilities, answer.values), answer.states
                table[module], spent = self._solved[key]
                states += spent
        settings = [
            replace(each, nominal=table) for each, table in zip(given.settings, tables[1:], strict=True)
        ]
        return Distributions(nominal, given.intervals, settings), states

    def compile(self, node: str, observe: Sequence[str], mdp: bool, undefined: Sequence[str]) -> PrismModel:
        """Return a top node's model. ``observe`` names further nodes or levels; ``"top"`` is its first level."""
        subject = self._subject
        tree = self._subject.tree
        levels = self._levels
        tops = [level for level in subject.tops.values() if level.node == node]
        groups = {f"The levels of {node}": tops}
        for name in (node, *(name for name in observe if name in tree.nodes)):
            groups.setdefault(f"The levels of {name}", tree.levels(name))
            groups[f"The distribution of {name}"] = [
                Level(name, "=", state) for state in tree.nodes[name].states
            ]
        if single := [tree.require(name, "the option") for name in observe if name not in tree.nodes]:
            groups["Further levels"] = single
        everything = [*tree.levels(node), *(level for group in groups.values() for level in group)]
        spelled = {level: levels.spell(levels.label(level)) for level in everything}
        labels = {"top": tops[0]} | {label: level for level, label in spelled.items()}
        plan = subject.plan(sorted({level.node for level in everything}), mdp)
        properties = render(
            "multistate.props.j2",
            groups=[(title, [spelled[level] for level in group]) for title, group in groups.items()],
            operators=("Pmin", "Pmax") if mdp else ("P",),
        )
        model = Model(tree, plan, subject.limits, undefined)
        text = model.text(subject.distributions, labels, mdp=mdp)
        return PrismModel(node, "mdp" if mdp else "dtmc", text, properties, model.usage)
