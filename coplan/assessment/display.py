"""An assessment in a notebook: the five answers, and the gains behind them."""

from markupsafe import Markup

from coplan.assessment.report import plot_gains
from coplan.assessment.verdicts import Summary, answers
from coplan.display import blocks


def assessment_html(summary: Summary) -> str:
    """Each question with its short answer, and then the points that support it."""
    said = (
        blocks.text(question, Markup("<strong>{}</strong>").format(answer)) + blocks.points(points)
        for question, (answer, *points) in answers(summary).items()
    )
    return blocks.output(
        f"Assessment of {summary['protocol']} against {summary['baseline']}",
        blocks.text(
            f"On {summary['sets']['report']} request sets of {summary['scenario']}, with 95% "
            "intervals in brackets."
        ),
        blocks.warnings(summary["warnings"]),
        *said,
        blocks.picture(plot_gains(summary), "Cost, CO₂ and each party's gain"),
    )
