"""Small plants in the layouts that people keep, each with what must be read from it."""

from datetime import date, datetime
from typing import NamedTuple

from shopbeam import Calendar


class Layout(NamedTuple):
    tables: object
    read: dict
    options: dict = {}  # noqa: RUF012
    warns: str | None = None


START = {"start": "2026-03-02 06:00"}
LINE = "Order,Cut (min),Pack (min)|A,12,7|B,25,14|C,18,5"
TIMES = [[12, 7], [25, 14], [18, 5]]
WORK = "Order,Time (min)|A,40|B,60|C,20"
PIECES = "Order,Product,Quantity|A,Cola,120|B,Soda,60|C,Cola,30"
COLOURS = "Order,Family,Saw,Booth|A,Red,5,2|B,Blue,4,3|C,White,6,1"
BY_PRODUCT = "Product,Mix (min/order),Fill (min/order)|Cola,3,4|Soda,5,6"
PRESSES = "Machine|Press 1|Press 2"
NONE2, NONE3 = [[0] * 2] * 2, [[0] * 3] * 3
WEEK = "Days,From,To|Mon-Fri,06:00,14:00"
DAYS, LONG_DAYS = Calendar("Mon-Fri 06:00-14:00"), Calendar("Mon-Fri 06:00-22:00")
WITH_SATURDAY = Calendar(*DAYS.shifts, extra=[(datetime(2026, 3, 7, 6), datetime(2026, 3, 7, 12))])
CUT_8_TO_9 = [[[120, 180]], []]


def beside(header, cells, table=LINE):
    rows = zip(table.split("|"), [header, *cells.split(";")], strict=True)
    return "|".join(f"{row},{cell}" for row, cell in rows)


def shifts(table, *spans, closed=(), warns=None, **more):
    tables = {"orders": WORK, "shifts": table, **more}
    return Layout(tables, {"calendar": Calendar(*spans, closed=closed)}, START, warns)


def hours(tables, warns=None, **wanted):
    return Layout({"orders": LINE, **tables}, {"clock": "wall"} | wanted, START, warns)


def unmodelled(header, cells, topic):
    return Layout(
        beside(header, cells), {"times": TIMES}, warns=f"{header}.* {topic}.* not modelled"
    )


LAYOUTS = {
    "rates in any noun": Layout(
        {
            "orders": PIECES,
            "times": "Product,Fill (bottles/min),Label (s/bottle)|Cola,40,2|Soda,20,3",
        },
        {"times": [[180, 240], [180, 180], [45, 60]], "unit": "seconds"},
    ),
    "rates in two nouns": Layout(
        {"orders": PIECES, "times": "Product,Fill (jars/min),Pack (cases/h)|Cola,40,60|Soda,20,30"},
        {"times": [[3, 120], [3, 120], [0.75, 30]]},
        warns="jars, cases",
    ),
    "a time for many pieces": Layout(
        "Order,Quantity,Print (min/100 sheets)|A,200,3|B,50,8", {"times": [[6], [4]]}
    ),
    "a rate for each machine": Layout(
        {"orders": "Order,Quantity|A,60|B,30", "machines": "Machine,Rate (pcs/h)|Big,60|Small,20"},
        {"times": [[60, 180], [30, 90]], "kind": "parallel"},
    ),
    "times by stage alone": Layout(
        {"orders": "Order,Quantity|A,2|B,3", "steps": "Stage,Time (min/piece)|Print,2|Slit,5"},
        {"times": [[4, 10], [6, 15]], "kind": "flowshop", "machine_names": ["Print", "Slit"]},
    ),
    "times by stage, beside the machines": Layout(
        {
            "orders": "Order,Quantity|A,2|B,3",
            "times": "Stage,Time (min/piece)|Print,2|Slit,5",
            "machines": "Machine,Stage|P1,Print|P2,Print|S,Slit",
        },
        {"times": [[4, 4, 10], [6, 6, 15]], "stages": [2, 1]},
    ),
    "a setup for each job": Layout(
        "Job,Run time,Setup time|A,11,9|B,31,4",
        {"setup_times": [[[9, 4]] * 2] * 2, "first_setups": [[9, 4]] * 2},
        {"machines": 2},
    ),
    "a setup for each job on one machine": Layout(
        "Job,Cut (min),Setup Cut (min),Pack (min)|A,11,9,2|B,31,4,3",
        {"times": [[11, 2], [31, 3]], "first_setups": [[9, 4], [0, 0]]},
    ),
    "a setup for each operation": Layout(
        "Job,Machine,Setup,Time|A,Cut,1,5|A,Pack,2,6|B,Cut,3,7|B,Pack,4,8",
        {"times": [[5, 6], [7, 8]], "first_setups": [[1, 3], [2, 4]]},
    ),
    "a setup for each product": Layout(
        {"orders": PIECES, "times": BY_PRODUCT, "setups": "Product,Setup (min)|Cola,7|Soda,9"},
        {"setup_times": [[[0, 9], [7, 0]]] * 2, "first_setups": [[7, 9]] * 2},
    ),
    "a setup for each product, with its times": Layout(
        {"orders": PIECES, "times": beside("Fill setup (min)", "7;9", BY_PRODUCT)},
        {"setup_times": [NONE2, [[0, 9], [7, 0]]], "families": [0, 1, 0]},
    ),
    "a setup for each machine": Layout(
        {
            "orders": PIECES,
            "times": BY_PRODUCT,
            "machines": "Machine,Changeover (min)|Mix,5|Fill,8",
        },
        {"setup_times": [[[0, 5], [5, 0]], [[0, 8], [8, 0]]]},
    ),
    "a star among the setups": Layout(
        {
            "orders": COLOURS,
            "setups": "Machine,From,To,Time|Booth,*,*,4|Booth,any,White,9|Booth,Red,White,20",
        },
        {"setup_times": [NONE3, [[0, 4, 20], [4, 0, 9], [4, 4, 0]]]},
    ),
    "a machine in the setups' title": Layout(
        {"orders": COLOURS, "Booth changeover matrix": "From,To,Time|*,*,4"},
        {"setup_times": [NONE3, [[0, 4, 4], [4, 0, 4], [4, 4, 0]]]},
    ),
    "families by a word of their own": Layout(
        {
            "orders": beside("Aroma", "mint;lime;mint", WORK),
            "setups": "From aroma,To aroma,Time|mint,lime,8|lime,mint,3",
        },
        {"families": [0, 1, 0], "setup_times": [[[0, 8], [3, 0]]]},
    ),
    "a machine with setups is skipped": Layout(
        {"orders": COLOURS.replace("6,1", "6,"), "setups": "Machine,From,To,Time|Booth,*,*,4"},
        {"kind": "hybrid", "times": [[5, 2], [4, 3], [6, None]]},
    ),
    "the same on a line": Layout(
        {"orders": COLOURS.replace("6,1", "6,"), "setups": "Machine,From,To,Time|Booth,*,*,4"},
        {"kind": "flowshop", "times": [[5, 2], [4, 3], [6, 0]]},
        {"problem": "flowshop"},
        "charged a setup",
    ),
    "eligibility as a list": Layout(
        beside("Eligible machines", 'P1;"P1, P2";P2', WORK),
        {"times": [[40, None], [60, 60], [None, 20]], "kind": "parallel"},
    ),
    "eligibility as ticks": Layout(
        beside("Press 1,Press 2", "x,;x,x;,x", WORK),
        {"times": [[40, None], [60, 60], [None, 20]], "kind": "parallel"},
    ),
    "eligibility in a table of its own": Layout(
        {"orders": WORK, "machines": PRESSES, "who": "Order,Press 1,Press 2|A,1,0|B,1,1|C,0,1"},
        {"times": [[40, None], [60, 60], [None, 20]]},
    ),
    "eligibility by product, on stages": Layout(
        {
            "orders": PIECES,
            "times": beside("Allowed lines", "F2;", BY_PRODUCT),
            "machines": "Machine,Stage|M,Mix|F1,Fill|F2,Fill",
        },
        {"times": [[3, None, 4], [5, 6, 6], [3, None, 4]]},
    ),
    "words for a barred machine": Layout(
        "Job,Old,New|A,#N/A,4|B,5,n.a.|C,6,7",
        {"times": [[None, 4], [5, None], [6, 7]]},
        {"problem": "parallel"},
    ),
    "speeds in percent": Layout(
        {"orders": WORK, "machines": "Machine,Speed (%)|Old,50|New,125"},
        {"times": [[80, 32], [120, 48], [40, 16]]},
    ),
    "speeds that may be in percent": Layout(
        {"orders": WORK, "machines": "Machine,Speed|Old,50|New,125"},
        {"times": [[80, 32], [120, 48], [40, 16]]},
        warns="in percent",
    ),
    "a machine is off": Layout(
        {"orders": WORK, "machines": "Machine,Available|Old,no|New,yes|Big,yes"},
        {"machine_names": ["New", "Big"]},
    ),
    "a machine is busy": Layout(
        {"orders": WORK, "machines": "Machine,Ready|Old,2026-03-02 08:00|New,|Big,"},
        {"machine_ready": [120, 0, 0]},
        START,
    ),
    "names with spaces": Layout(
        {"orders": WORK, "machines": PRESSES}, {"machine_names": ["Press 1", "Press 2"]}
    ),
    "numbered stages": Layout(
        {"orders": LINE, "machines": "Machine,Stage|Pack,20|Cut,10"}, {"times": TIMES}
    ),
    "departments": Layout(
        {"orders": LINE, "machines": "Machine,Department|Cut,Hall|Pack,Hall"},
        {"kind": "flowshop"},
        warns="Department",
    ),
    "orders that are done": Layout(beside("State", "open;Shipped;"), {"job_names": ["A", "C"]}),
    "orders that are ticked as done": Layout(beside("Done", ";;x"), {"job_names": ["A", "B"]}),
    "a status of no known kind": Layout(
        beside("Status", "Done;On hold;Open"), {"job_names": ["B", "C"]}, warns="On hold"
    ),
    "a wait": Layout(
        "Job,Glue (min),Wait (h),Trim (min)|A,1,2,3|B,4,1,6",
        {"times": [[1, 3], [4, 6]], "min_waits": [[120], [60]]},
    ),
    "ticks for fixed positions": Layout(beside("Fixed position", ";x;"), {"fixed": [[1]]}),
    "the hour of due dates": Layout(
        beside("Due", "2026-03-02;2026-03-03;2026-03-02 07:00"),
        {"due_dates": [660, 2100, 60]},
        START | {"due_time": "17:00"},
    ),
    "one machine an order": Layout(
        "Order,Machine,Time|A,P1,4|B,P2,5|C,P1,6",
        {"times": [[4, None], [None, 5], [6, None]], "kind": "parallel"},
        warns="one machine",
    ),
    "operations with ids": Layout(
        "machine line id,recipe id,run time|L1,R1,4|L2,R1,5|L1,R2,6|L2,R2,7",
        {"times": [[4, 5], [6, 7]], "job_names": ["R1", "R2"]},
    ),
    "a step with two machines": Layout(
        "Job,Step,Machine,Time|A,1,Saw,4|A,1,Laser,5|A,2,Pack,6|B,1,Saw,7|B,2,Pack,8",
        {"times": [[4, 5, 6], [7, None, 8]], "stages": [2, 1]},
    ),
    "orders numbered 1, 2, 3": Layout(
        {"orders": "Order,Product|1,Cola|2,Soda|3,Cola", "times": BY_PRODUCT},
        {"job_names": ["1", "2", "3"]},
    ),
    "a blank corner": Layout(
        {"orders": "Order,Due|A,3|B,4", "times": ",time|B,5|A,6"}, {"times": [[6], [5]]}
    ),
    "orders of text alone": Layout(
        {"orders": "Order,Customer|C,North|B,South|A,East", "times": LINE}, {"times": TIMES[::-1]}
    ),
    "machines with names of other things": Layout(
        "Job,Wash,Pressure,Grade,Size,Pack|A,1,2,3,4,5|B,5,3,2,6,1|C,2,2,4,3,3",
        {"machine_names": ["Wash", "Pressure", "Grade", "Size", "Pack"]},
        warns="'Pressure'.* is taken as a machine",
    ),
    "weights in percent": Layout(beside("Weight (%)", "20;50;30"), {"weights": [20, 50, 30]}),
    "ordinals": Layout("Job,First machine,Second machine|A,12,7|B,25,14|C,18,5", {"times": TIMES}),
    "symbols": Layout("Job,a_j,b_j|A,12,7|B,25,14|C,18,5", {"times": TIMES}),
    "families as names": Layout(
        LINE.replace("Order", "Product family"), {"job_names": ["A", "B", "C"]}
    ),
    "families as names, beside a label": Layout(
        beside("Colour", "red;red;blue", LINE.replace("Order", "Family")),
        {"job_names": ["A", "B", "C"]},
    ),
    "stations with letters": Layout(
        "Job,Station C,Station D|A,12,7|B,25,14|C,18,5", {"times": TIMES}
    ),
    "a department of machines alike": Layout(
        {
            "orders": "Job,Oven 1,Oven 2|A,4,5|B,6,7",
            "machines": "Machine,Department|Oven 1,Hall|Oven 2,Hall",
        },
        {"kind": "parallel"},
    ),
    "an unrelated From and To": Layout(
        {"orders": LINE, "trips": "From,To|Leeds,York|York,Hull"},
        {"times": TIMES},
        warns="trips.* left out",
    ),
    "a square of scores": Layout(
        {
            "orders": PIECES,
            "times": BY_PRODUCT,
            "likeness": "Product,Cola,Soda|Cola,1,0.4|Soda,0.4,1",
        },
        {"setup_times": None},
        warns="likeness.* scores",
    ),
    "predecessors": unmodelled("Predecessor", ";A;B", "predecessors"),
    "numbered predecessors": unmodelled("Depends on", "0;1;2", "predecessors"),
    "tools": unmodelled("Mould", "T1;T2;T1", "tools"),
    "operators": unmodelled("Operators needed", "1;2;1", "operators"),
    "batches": unmodelled("Batch no", "7;7;8", "batches"),
    "longest waits": unmodelled("Max wait", "30;30;60", "longest waits"),
    "routes": unmodelled("Route", "Cut>Pack;Pack>Cut;Cut>Pack", "different orders"),
    "a table of tools": Layout(
        {"orders": LINE, "extra": "Order,Tool|A,T1|B,T2"},
        {"times": TIMES},
        warns="extra.* tools.* not modelled",
    ),
    "downtime": hours(
        {"Downtime": "Machine,From,To|Cut,2026-03-02 08:00,2026-03-02 09:00"}, downtime=CUT_8_TO_9
    ),
    "downtime on a date": hours(
        {"Maintenance": "Resource,Date,Start,End,Reason|Cut,2026-03-02,08:00,09:00,new blade"},
        downtime=CUT_8_TO_9,
    ),
    "downtime with a length": hours(
        {"Machine outages": "Asset,Start,Duration (h)|Cut,2026-03-02 08:00,1"}, downtime=CUT_8_TO_9
    ),
    "downtime in four columns": hours(
        {
            "Downtime": "Machine,Start date,Start time,End date,End time|"
            "Cut,2026-03-02,08:00,2026-03-03,07:00"
        },
        downtime=[[[120, 1500]], []],
    ),
    "downtime in numbers": Layout(
        {"orders": LINE, "Downtime": "Machine,From (h),To (h)|Cut,2,3"}, {"downtime": CUT_8_TO_9}
    ),
    "downtime with no machine": hours(
        {"Downtime": "From,To|2026-03-03,2026-03-03"},
        "closes the whole plant",
        calendar=Calendar("00:00-24:00", closed=[date(2026, 3, 3)]),
        clock=None,
    ),
    "downtime with no title": hours(
        {"plan": "Machine,From,To|Cut,2026-03-02 08:00,2026-03-02 09:00"},
        "taken as downtime",
        downtime=CUT_8_TO_9,
    ),
    "a note that closes one machine": hours(
        {
            "shifts": "Days,From,To,Note|Mon-Fri,06:00,14:00,|"
            "2026-03-02,08:00,09:00,Cut closed for repair"
        },
        calendar=DAYS,
        downtime=CUT_8_TO_9,
    ),
    "a machine's own shifts": hours(
        {"shifts": "Machine,Days,From,To|all,Mon-Fri,06:00,14:00|Pack,Mon-Fri,06:00,22:00"},
        calendar=DAYS,
        machine_calendars=[None, LONG_DAYS],
    ),
    "own shifts that may be meant as more": hours(
        {"shifts": "Machine,Days,From,To|,Mon-Fri,06:00,14:00|Pack,Sat,06:00,14:00"},
        "Pack works only in its own shifts",
        machine_calendars=[None, Calendar("Sat 06:00-14:00")],
    ),
    "own shifts by a title": hours(
        {"shifts": WEEK, "shifts Pack": "Days,From,To|Mon-Fri,06:00,22:00"},
        machine_calendars=[None, LONG_DAYS],
    ),
    "own shifts with the plant's lunch and holiday": hours(
        {
            "shifts": "Cell,Days,From,To|Cut,Mon,06:00,14:00|Pack,Mon,08:00,22:00",
            "breaks": "From,To|12:00,13:00",
            "holidays": "Date,Why|2026-03-09,Fair",
        },
        machine_calendars=[
            Calendar(f"Mon {first}-12:00,13:00-{last}", closed=[date(2026, 3, 9)])
            for first, last in (("06:00", "14:00"), ("08:00", "22:00"))
        ],
    ),
    "the same shifts for each machine": hours(
        {"shifts": "Machine,Days,From,To|Cut,Mon-Fri,06:00,14:00|Pack,Mon-Fri,06:00,14:00"},
        calendar=DAYS,
        clock=None,
    ),
    "shifts in the table of machines": hours(
        {"machines": "Machine,Hours|Cut,Mon-Fri 06:00-14:00|Pack,Mon-Fri 06:00-22:00"},
        machine_calendars=[DAYS, LONG_DAYS],
    ),
    "overtime": hours(
        {"shifts": WEEK, "overtime": "Date,From,To|2026-03-07,06:00,12:00"}, calendar=WITH_SATURDAY
    ),
    "overtime with a length": hours(
        {"shifts": WEEK, "Saturday work": "Date,From,Hours|2026-03-07,06:00,6"},
        calendar=WITH_SATURDAY,
    ),
    "opening hours": hours(
        {"working hours": "Resource,Weekday,Open,Close|Cut,Mon-Fri,6:00,14:00|Pack,Mon-Fri,6,22"},
        machine_calendars=[DAYS, LONG_DAYS],
    ),
    "overtime in a note": hours(
        {"shifts": "Days,From,To,Note|Mon-Fri,06:00,14:00,|2026-03-07,06:00,12:00,overtime"},
        calendar=WITH_SATURDAY,
    ),
    "a machine's overtime between two moments": hours(
        {"shifts": WEEK, "Extra shifts": "Stage,From,To|Cut,2026-03-07 06:00,2026-03-07 12:00"},
        machine_calendars=[WITH_SATURDAY, None],
    ),
    "a table of waits": hours(
        {"shifts": WEEK, "waits": "After,Order,Wait (h)|Cut,,2|Cut,B,3"},
        min_waits=[[120], [180], [120]],
    ),
    "waits with no shifts": hours(
        {"drying": "Stage,Time (min)|Cut,20"}, min_waits=[[20], [20], [20]], clock=None
    ),
    "unbroken machines": hours(
        {"shifts": WEEK, "machines": "Machine,Unbroken|Cut,x|Pack,"}, unbroken=[True, False]
    ),
    "machines that may pause": hours(
        {"shifts": WEEK, "machines": "Machine,Can pause|Cut,yes|Pack,no"}, unbroken=[False, True]
    ),
    "what is on a machine now": Layout(
        {
            "orders": COLOURS,
            "machines": "Machine,Current family|Saw,Blue|Booth,Black",
            "setups": "From,To,Time|Blue,Red,4|Blue,White,5|Black,White,9|Red,Blue,1",
        },
        {"first_setups": [[4, 0, 5], [0, 0, 9]]},
    ),
    "holidays in a column": shifts(
        "Days,From,To,Closed|Mon-Fri,06:00,14:00,|,,,2026-03-03|,,,2026-03-05",
        "Mon-Fri 06:00-14:00",
        closed=[date(2026, 3, 3), date(2026, 3, 5)],
    ),
    "days as ticks": shifts(
        "Shift,From,To,Mon,Tue,Sat|Early,06:00,14:00,x,x,|Late,14:00,22:00,x,,",
        "Mon 06:00-22:00",
        "Tue 06:00-14:00",
    ),
    "days in German": shifts("Tage,Von,Bis|Mo bis Do,06:00,14:00", "Mon-Thu 06:00-14:00"),
    "a break in a row": shifts(
        "Days,From,To,Note|Mon-Fri,06:00,14:00,|Mon-Fri,10:00,10:30,Lunch",
        "Mon-Fri 06:00-10:00,10:30-14:00",
    ),
    "a break in a column": shifts(
        beside("Break", "10:00-10:30", WEEK), "Mon-Fri 06:00-10:00,10:30-14:00"
    ),
    "a break in two columns": shifts(
        beside("Break from,Break to", "10:00,10:30", WEEK), "Mon-Fri 06:00-10:00,10:30-14:00"
    ),
    "a table of breaks": shifts(
        WEEK, "Mon-Fri 06:00-10:00,10:30-14:00", breaks="From,To|10:00,10:30"
    ),
    "a note that only sounds like a closure": shifts(
        "Days,From,To,Note|Mon-Fri,06:00,14:00,|Sat,06:00,12:00,holiday cover",
        "Mon-Fri 06:00-14:00",
        "Sat 06:00-12:00",
        warns="holiday cover",
    ),
    "days by their initials": shifts(
        "From,To,M,T,W,T,F,S,S|06:00,14:00,x,,,x,,,x", "Mon,Thu,Sun 06:00-14:00"
    ),
    "days off": shifts(
        beside("Days off", "2026-03-03", WEEK), "Mon-Fri 06:00-14:00", closed=[date(2026, 3, 3)]
    ),
    "a day that is closed": shifts(
        "Day,From,To|daily,06:00,14:00|Sunday,closed,closed", "Mon-Sat 06:00-14:00"
    ),
    "a machine out of service": Layout(
        {"orders": WORK, "machines": "Machine,In service|Old,FALSE|New,TRUE|Big,TRUE"},
        {"machine_names": ["New", "Big"]},
    ),
    "eligibility with a row a machine": Layout(
        {"orders": WORK, "capabilities": "Machine,A,B,C|L1,x,x,|L2,,x,x"},
        {"times": [[40, None], [60, 60], [None, 20]]},
    ),
    "ticks under any names": Layout(
        beside("Ruby,Onyx", "x,;x,x;,x", WORK),
        {"times": [[40, None], [60, 60], [None, 20]]},
        warns="'Ruby'.* may use",
    ),
    "predecessors by their cells": unmodelled("Needs", ";A;B", "predecessors"),
    "a line for each order": Layout(
        beside("Line", "L1;L2;L1", WORK), {"kind": "flowshop"}, warns="'Line'.* parallel"
    ),
    "dates on which orders were done": Layout(
        beside("Completed on", ";2026-03-01;"), {"job_names": ["A", "C"]}
    ),
    "one row of times for all": Layout(
        {"orders": "Order,Qty|A,2|B,3", "times": "Cut (min/pc),Pack (min/pc)|2,1"},
        {"times": [[4, 2], [6, 3]]},
    ),
    "rates of machines that may be a line": Layout(
        {"orders": "Order,Qty|A,60|B,30", "rates": "Machine,Pieces per hour|Big,60|Small,20"},
        {"kind": "flowshop"},
        warns="--problem parallel",
    ),
    "an empty table of setups": Layout(
        {"orders": LINE, "setups": ""}, {"times": TIMES}, warns="setups.* not used"
    ),
    "setups named for no machine": Layout(
        {"orders": COLOURS, "Setups Oven": "From,To,Time|*,*,4"},
        {"kind": "flowshop"},
        warns="hold for all",
    ),
    "nine to five": shifts("Days,From,To|Mon-Fri,9,5", "Mon-Fri 09:00-17:00", warns="5 pm"),
    "a note beside a shift": shifts(
        beside("Note", "except holidays", WEEK), "Mon-Fri 06:00-14:00", warns="except holidays"
    ),
}
