"""A result as one page that works offline."""

import json
from html import escape

from shopbeam.model.clock.units import SECONDS_IN
from shopbeam.model.result import Result
from shopbeam.model.shop import kind_of, order_columns, past_of
from shopbeam.model.text import summary
from shopbeam.model.timing.open_hours import OpenHours
from shopbeam.reports import tables
from shopbeam.reports.charts.bars import (
    BLOCKED,
    COLOURS,
    FARTHEST_DATE,
    LATE,
    NOW,
    ON_TIME,
    SETUP,
    SHUT,
    bars_of,
    title_of,
)
from shopbeam.reports.charts.convergence import plot_convergence
from shopbeam.reports.charts.figures import inline_svg
from shopbeam.reports.charts.outlook import plot_outlook
from shopbeam.reports.charts.time_axis import CLOSED, closed_hours
from shopbeam.reports.pages import asset, html_table, page
from shopbeam.reports.planning.changes import changed_steps, changes
from shopbeam.reports.planning.lateness import late

_MOST_LISTED_OPERATIONS = 5000
_CHART = """<section class="wide"><h2>Schedule</h2>
<p><button id="zoom-in">Zoom in</button> <button id="zoom-out">Zoom out</button>
<button id="reset">Show all</button>
<input id="search" type="search" placeholder="Find an order" aria-label="Find an order">
Drag to move, hold Ctrl and scroll to zoom, and point at a bar for details.</p>
<canvas id="chart"></canvas><div id="details" hidden></div><p id="key"></p></section>"""


def to_html(result: Result) -> bytes:
    """The chart, the convergence curve and the tables."""
    curve = inline_svg(plot_convergence(result, on_screen=False).figure)
    parts = [
        f"<p>{escape(_lead(result))}</p>",
        _CHART,
        html_table("Summary", tables.summary(result)),
        f"<section><h2>Convergence</h2>{curve}</section>",
        *_outlook(result),
        *([html_table("Late", late(result))] if summary.late_jobs(result) else []),
        *([html_table("Changes", changes(result))] if changed_steps(result) else []),
        html_table("Jobs", tables.jobs(result)),
        html_table("Machines", tables.machines(result)),
    ]
    if len(result.schedule) <= _MOST_LISTED_OPERATIONS:
        parts.append(html_table("Operations", tables.operations(result)))
    # With no < in the data, no name can close the script.
    data = json.dumps(_chart_data(result), separators=(",", ":")).replace("<", r"\u003c")
    parts.append(f'<script type="application/json" id="schedule">{data}</script>')
    return page(
        title_of(result), [*parts, f"<script>{asset('gantt.js')}{asset('tables.js')}</script>"]
    )


def _outlook(result: Result) -> list[str]:
    if result.outlook is None:
        return []
    chart = inline_svg(plot_outlook(result, on_screen=False).figure)
    return [f"<section><h2>When times vary</h2>{chart}</section>"]


def _lead(result: Result) -> str:
    said, labels = (
        dict(summary.rows(result)),
        (
            "expected",
            "95th percentile",
            summary.baseline_name(result),
            "ends",
            "on time",
            "deadlines",
            "changeovers",
            "changes",
        ),
    )
    parts = [f"{label} {said[label]}" for label in labels if label in said]
    return " · ".join(parts)


def _chart_data(result: Result) -> dict[str, object]:
    shop, schedule, bars = result.shop, result.schedule, bars_of(result)
    past = past_of(shop)
    edge = FARTHEST_DATE * float(schedule.completions.max())
    return {
        "jobs": shop.job_names,
        "order": tables.job_order(result),
        "lanes": bars.lanes,
        "dividers": bars.dividers,
        # In a line, each job's lanes follow from its first.
        "laneOf": bars.lane_of[:, : None if kind_of(shop) == "hybrid" else 1].tolist(),
        "dueLaneOf": None if bars.due_lane_of is None else bars.due_lane_of.tolist(),
        "starts": schedule.starts.tolist(),
        "ends": schedule.ends.tolist(),
        "isBlocking": bool(schedule.blocked.any()),
        "setups": schedule.setups.tolist() if schedule.setups.any() else None,
        "setupStarts": schedule.setup_starts.tolist() if schedule.setups.any() else None,
        "setupEnds": schedule.setup_ends.tolist() if schedule.setups.any() else None,
        "lateness": None if schedule.lateness is None else tables.or_blank(schedule.lateness),
        "pauses": closed_hours(shop, edge),
        "closed": [own.tolist() for own in OpenHours.of(shop, edge).closed],
        "columns": order_columns(shop),
        "now": past and float(past.now),
        "moved": [job * schedule.starts.shape[1] + step for job, step in changed_steps(result)],
        "colourOf": bars.colour_of.tolist(),
        "colours": COLOURS,
        "families": bars.families,
        "marks": {"late": LATE, "onTime": ON_TIME, "blocked": BLOCKED}
        | {"setup": SETUP, "closed": CLOSED, "shut": SHUT, "now": NOW},
        "start": shop.start and shop.start.replace(tzinfo=None).isoformat(),
        "unitSeconds": SECONDS_IN.get(str(shop.unit)),
    }
