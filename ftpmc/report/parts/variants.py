"""The model under other figures: uncertain probabilities, and other designs."""

from __future__ import annotations

from ftpmc.analysis.optimize import optimize
from ftpmc.analysis.results.base import Table
from ftpmc.analysis.uncertainty import uncertainty
from ftpmc.report.blocks import Figure, Note, Section
from ftpmc.report.charts import Series, line_chart
from ftpmc.report.draft import Draft


def samples(draft: Draft, section: Section) -> None:
    """Fill the section with what the distributions of the events' probabilities do to the top event's."""
    section.add(Note("Monte Carlo estimates, from the native engine alone."))
    for result in draft.ask(section, lambda tree, limits: uncertainty(tree, **limits)):
        if not result.unfinished:
            section.add(*result.tables([result]), top=result.top)


def designs(draft: Draft, section: Section) -> None:
    """Fill the section with the Pareto front of cost against unavailability."""
    section.add(
        Note(
            "The designs that no other beats in both cost and unavailability, from the native engine alone. "
            "The rest of this report is about the design that the model has by default."
        )
    )
    for result in draft.ask(section, lambda tree, limits: optimize(tree, **limits)):
        front = Series(
            "Pareto front", [(point.cost, point.unavailability) for point in result.front], "steps"
        )
        chart = line_chart([front], x_label="Cost", y_label="Unavailability", log_x=False)
        rows = [
            (rank, p.cost, p.weight or None, p.unavailability, ", ".join(map("=".join, p.design.items())))
            for rank, p in enumerate(result.front, 1)
        ]
        table = Table("", ("#", "Cost", "Weight", "Unavailability", "Design"), rows)
        section.add(Figure(chart, result.tables([result])[0].notes[0]), table, top=result.top)
