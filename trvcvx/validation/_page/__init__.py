"""``report.html``: one file, with no script and nothing to fetch."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from .._outcome import PAPER_LIMIT, Outcome, measures_of
from .._report import KINDS, Report, largest
from .figures import convergence_chart, error_chart, thumbnails

#: Of a longer group of random problems, only the failures get a row.
_MOST_LISTED = 100


def _short(value: float | None) -> str:
    if value is None:
        return "–"
    return f"{value:.1e}".replace("e-0", "e-").replace("e+00", "") if value else "0"


def render(report: Report) -> str:
    """The page's HTML."""
    environment = Environment(
        loader=PackageLoader(__package__, "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["short"] = _short
    groups: dict[str, list[Outcome]] = {}
    for outcome in report.outcomes:
        groups.setdefault(outcome.case.group, []).append(outcome)
    return environment.get_template("report.html").render(
        report=report,
        groups=groups,
        solvers=report.solvers,
        kinds=KINDS,
        largest=largest,
        disks=[outcome for outcome in report.outcomes if outcome.case.published],
        measures_of=measures_of,
        paper_limit=PAPER_LIMIT,
        most_listed=_MOST_LISTED,
        thumbnails=thumbnails,
        error_chart=error_chart(report.outcomes, report.solvers),
        convergence_chart=convergence_chart(report.outcomes),
    )
