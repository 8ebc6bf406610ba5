"""A small plant's workbook, to be filled with a user's own."""

from datetime import date, datetime
from itertools import permutations

from shopbeam.reports.spreadsheets import to_workbook
from shopbeam.reports.tables import Table

START = "2026-03-02 06:00"
"""The start that suits its dates."""

_NOTES = {
    "Orders": "A row an order. This is the only sheet that must be there, since the times may "
    "stand here too. An empty release is the start, and an empty due date is none. "
    "An order may be late for its due date, but must end by its deadline, if it has one. "
    "Weight says how much lateness counts. Fixed position numbers any orders that must come first. "
    "For work that has begun, plan again with --previous and --now. "
    "A column Family can group products for setups. Other columns go on to the dispatch "
    f'lists. Solve it with: shopbeam solve FILE --start "{START}" --objective tardiness',
    "Times": "A row a product, and a column a stage or a machine. Each header gives its unit: "
    "(min/piece), (pieces/h), or (min/order) for a time that no quantity changes. An empty cell is "
    "a stage that the product skips, or a machine that it cannot use.",
    "Machines": "A row a machine, or a stage with a count. The stages stand in the order of the "
    "line. Speed divides the time. Ready is when the machine is free, if not at the start. "
    "Work on an unbroken machine does not pause overnight. Product now is what it is set up for.",
    "Setups": "A row for each change from one product or family to the next. Stage may name a "
    "stage or a machine; leave it empty for all. * is any product. "
    "A pair that is missing takes no time.",
    "Shifts": "A row for each span of work, which repeats every week. A date under Closed is a day "
    "without work, and may have a row to itself. A machine or stage that has rows of its own "
    "works only in those. Delete this sheet and Overtime if the plant never stops.",
    "Overtime": "A row for each span of extra work. Leave Machine empty for the whole plant.",
    "Downtime": "A row for each span in which a machine or stage is closed, whatever its shifts.",
    "Waits": "How long an order rests after a stage, on no machine, by day and by night. Leave "
    "Product empty for all.",
}


def template() -> bytes:
    """Writes the workbook, with a note on each sheet."""

    def march(day: int, hour: int) -> datetime:
        return datetime(2026, 3, day, hour)

    sheets = {
        "Orders": Table(
            "Order,Customer,Product,Quantity,Release,Due,Deadline,Weight,Fixed position".split(","),
            [
                ["1001", "Builders' yard", "Shelf", 80, None, march(2, 14), None, 1, 1],
                ["1002", "School", "Desk", 30, None, march(3, 12), None, 2, None],
                ["1003", "Web shop", "Stool", 120, None, march(3, 16), None, 1, None],
                ["1004", "School", "Shelf", 60, march(2, 10), march(3, 12), None, 2, None],
                ["1005", "Hotel", "Desk", 20, None, march(2, 17), march(4, 12), 3, None],
                ["1006", "Stock", "Stool", 90, None, None, None, 1, None],
            ],
        ),
        "Times": Table(
            ["Product", "Cut (min/piece)", "Paint (min/piece)", "Pack (pieces/h)"],
            [["Shelf", 1.5, 1, 120], ["Desk", 8, 4, 30], ["Stool", 2, None, 60]],
        ),
        "Machines": Table(
            ["Machine", "Stage", "Count", "Speed", "Ready", "Unbroken", "Product now"],
            [
                ["Old saw", "Cut", 1, 1, None, "no", None],
                ["New saw", "Cut", 1, 1.25, march(2, 7), "no", None],
                ["Booth", "Paint", 1, 1, None, "yes", "Shelf"],
                ["Bench", "Pack", 2, 1, None, "no", None],
            ],
        ),
        "Setups": Table(
            ["Stage", "From", "To", "Time (min)"],
            [
                *(["Cut", a, b, 10] for a, b in permutations(["Shelf", "Desk", "Stool"], 2)),
                ["Paint", "Shelf", "Desk", 15],
                ["Paint", "Desk", "Shelf", 40],
            ],
        ),
        "Shifts": Table(
            ["Machine", "Days", "From", "To", "Closed"],
            [
                [None, "Mon-Fri", "06:00", "12:00", None],
                [None, "Mon-Fri", "12:30", "17:00", None],
                ["Booth", "Mon-Fri", "06:00", "22:00", None],
                [None, None, None, None, date(2026, 4, 3)],
            ],
        ),
        "Overtime": Table(
            ["Machine", "Date", "From", "To"], [["Pack", date(2026, 3, 2), "17:00", "19:00"]]
        ),
        "Downtime": Table(["Machine", "From", "To"], [["Old saw", march(2, 14), march(2, 16)]]),
        "Waits": Table(
            ["After", "Product", "Wait (h)"], [["Paint", None, 2], ["Paint", "Desk", 4]]
        ),
    }
    return to_workbook(sheets, _NOTES)
