"""Every tuned number of `auto`, with what it does and why it has that value.

The values were set by trial, and each reason says what the value trades off.

Shares are of the budget, unless they are a method's: those are relative to each other, with
iterated greedy at 1. The fitted constants of the beam's guides stand with the guides.
"""

from dataclasses import dataclass

from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.evaluator.objective import Cost, Term
from shopbeam.evaluator.stages.problem import StageProblem

# Step 1: exact methods and a first schedule

MOST_JOBS_TO_ENUMERATE = 8
"""Up to this, every order of several factories is priced. Each further job takes ten times more."""

QUICK_LINE_PROOF_SECONDS, PROBE_WIDTH = 3.0, 100
"""A small line's complete search gets these nominal seconds under any budget, since a proof then
spares compiling. A narrow pass first gives it a schedule to beat."""


def most_jobs_without_kernels(problem: FlowProblem) -> int:
    """Up to this, that search nearly always ends in time. The two-sided one soon does better."""
    return 12 if problem.is_classic else 15


NEH_SHARE = 0.25
"""NEH runs only if it takes less than this share. On a huge shop a narrow pass does better."""

NEH_OVERRUN = 2
"""NEH is given up if its measured pace would take this many times that share, as on one warp."""

# Step 2: the race of the guides

RACE_SHARE = 0.06
"""What the race may take. Narrow passes rank the guides well enough, and the rest buys width."""

RACE_OVERRUN = 3
"""Past this many times its share, the race stops within a round: on a huge shop even the first
round is slow."""

LEAST_RACE_WIDTH = 2
"""The first round's width. At 1 a pass is a greedy rule, which says little about a beam."""

WIDTH_STEP = 4
"""Each round is this much wider, so all the earlier rounds together cost a third of the last."""

FINAL_WIDTH, FINALISTS = 64, 2
"""From this width only so many guides race on. The later rounds are the dear ones."""


def rehearsals(problem: FlowProblem, guide: str) -> int:
    """The most narrow passes from which a guide learns which jobs to hurry.

    From 30 machines on, the soft path leaves awkward jobs to the end. The priced guide always
    does, and for a makespan it has nothing else to say where a job belongs.
    """
    if guide == "soft-path":
        return 36 if problem.machines >= 30 else 0
    return 100 if problem.cost == Cost.SPAN else 20


REHEARSAL_SHARE, REHEARSAL_WIDTH = 0.1, 8
"""Their share and their width. Many cheap passes teach more than a few wide ones, since each
moves a job's bias only a little."""

REHEARSAL_VARIATION = 0.15
"""How far a rehearsal moves the guide's constants, in their steps: just enough to differ."""

# Step 3: the wide pass

REFERENCE_SHARE = 0.02
"""With due dates, iterated greedy first gets this share. It mends the few jobs that a pass has left
very late, so that the priced guide's reference shows which jobs must be."""

PACING_HEADROOM = 3
"""A timed pass is planned this much wider than the race's pace allows, and narrows if it must.
Wide passes use the backend better than the race did."""

ISLAND_VARIATION = 0.5
"""How far the searches that run side by side move the guide's constants, so that they differ."""


EXCESS_PRICE = 0.4
"""What an aimed pass first charges for each tick of its bound above the aim. At more, it chases an
aim that it cannot keep."""

LEAD_GROWTH, LEAD_CUT, LEAST_LEAD = 1.5, 2, 0.1
"""What a hit and a miss do to the aim's lead over the incumbent, and its least in mean times."""

WIDE_LEAD, WIDE_LEAD_OF_GAP = 2.5, 0.15
"""The wide pass's lead in mean times, and its most as a share of the gap to the lower bound. A pass
seldom does better than its aim, so this is bold, unless the bound says that little is left."""

RANGING_PASSES, RANGING_SHARE = 6, 0.012
"""The narrow aimed passes before the wide one, and each one's share of its width."""

LEAST_THINNED, THIN_SHARE = 0.45, 0.3
"""Passes taper if that thins this share of their work. The thin part then takes this share of the
time, which is enough to finish a sequence without raising its bound."""


def wide_levels(problem: FlowProblem, missed_at: float) -> int:
    """The wide levels of a pass that tapers. Better ends last longer than those that missed."""
    return int(2 * missed_at) + problem.machines


def wide_pass_share(problem: FlowProblem) -> float:
    """The wide pass's share of what is left.

    Iterated greedy slows with the jobs, and gains less on many machines, so both favour the
    beam. The priced guide is the weaker one, and leaves more to the methods after it.
    """
    if problem.is_classic:
        return min(0.9, 0.1 + problem.jobs * max(4, problem.machines - 15) / 3500)
    return min(0.75, 0.1 + problem.jobs / 450)


# Step 4: bounds and proofs

BOUND_SHARE, LINE_PROOF_SHARE = 0.05, 0.9
"""The share for raising the bound, and then the share of the rest for a proof that seems within
reach. By then the incumbent of such a shop is nearly always optimal."""

EXACT_START_SHARE = 0.1
"""The most that `exact` gives `auto` at its start."""


def exact_start(problem: FlowProblem) -> float:
    """The seconds after which `auto` has done most of what it can for a complete search."""
    return 1e-3 * problem.jobs**2 * (1 + (not problem.is_classic))


def is_within_reach(problem: FlowProblem) -> bool:
    """Whether a proof is worth trying, however fast the tree has grown with the threshold."""
    return problem.jobs <= (22 if problem.is_classic else 18)


def is_worth_bounding(problem: FlowProblem) -> bool:
    """Past these sizes, a complete search gets only a few jobs deep, and adds next to nothing."""
    most_jobs = 40 if not problem.is_classic else 1000 if problem.machines <= 25 else 500
    return problem.factories == 1 and problem.jobs <= most_jobs


def polish_before_a_proof(problem: FlowProblem) -> float:
    """The rotation's share before the complete search, whose tree shrinks with the incumbent."""
    return 0.04 if is_within_reach(problem) else 0.0


# Step 5: the rotation

TURNS = 40
"""The turns into which the rest is cut: enough to learn which method pays, and each long enough
to outweigh its start."""

LEAST_TURNS = 4
"""A turn lasts at least one step of iterated greedy, unless that leaves fewer turns than this."""

USE_MEMORY, GAIN_MEMORY = 0.95, 0.6
"""What each turn keeps of the time used, and of a method's credit for gains. Credit fades within
a few turns, since a method that has stopped paying seldom starts again."""

GREEDY_SHARE = 1.0
"""Iterated greedy's share, which the others are measured against."""

LONGEST_INSERTION = 0.05
"""Seconds. A chain cannot pause within an insertion, so slower ones would break a time limit."""

LONGEST_HELPER_INSERTION = 0.005
"""The same on a device, where one chain may be ten times slower than on a core."""

HELPER_WIDENING_SHARE = 1.0
"""A device shares its time evenly between passes and chains. This has not been tuned on one."""

REPEATABLE_CHAINS = 2
"""The chains under a limit on iterations, which must not depend on the backend. Two fill the
smallest machine."""


def greedy_removals(problem: FlowProblem) -> int:
    """The jobs that a step of iterated greedy removes.

    A makespan also descends on the partial sequence, so 2 are enough (Fernandez-Viagas and
    Framinan, 2019), and 1 on a long sequence, which a beam has left hard to rebuild. Other
    objectives take Ruiz and Stützle's 4.
    """
    if problem.cost != Cost.SPAN:
        return 4
    return 1 if problem.is_classic and problem.jobs >= 300 else 2


def greedy_temperature(problem: FlowProblem) -> float:
    """The temperature of iterated greedy, in tenths of the mean time.

    A long sequence from a beam is better than a warm chain would keep it, so that runs cool. So
    do factories, where a worse line hides behind the longest.
    """
    is_long = problem.is_classic and problem.jobs > 60
    is_shared = problem.cost == Cost.SPAN and problem.factories > 1
    return 0.22 if is_long or is_shared else 0.5


def windows_share(problem: FlowProblem) -> float:
    """The windows' share. From 40 machines a window is slow, and its ends bind it too tightly."""
    return 0.6 if problem.machines < 40 else 0.1


SHORTEST_WINDOW, LONGEST_WINDOW = 20, 100
"""In positions. Moves already solve shorter stretches, and longer ones cost as much as a pass."""

WIDEST_WINDOW = 512
"""Past this width, another window elsewhere gains more than a wider one here."""

GAP_WINDOWS = 0.7
"""The share of windows under the `gap` guide. Between fixed ends the bound is tight, which suits
it; the rest take the soft path, for variety."""

FULL_VARIATION = 1
"""How far windows and widening passes move the guide's constants: a step, so no two are alike."""


def has_a_tight_bound(problem: FlowProblem) -> bool:
    """Whether a whole pass may prove a plain makespan. Past this many times, it seldom does."""
    return problem.times.size <= 1000


def widening_share(problem: FlowProblem) -> float:
    """The widening passes' share.

    The priced guide keeps learning from each pass. From 30 machines on, no pass of a few turns
    beats the wide one.
    """
    if not problem.is_classic:
        return 0.7
    return 0.5 if has_a_tight_bound(problem) else 1.0 if problem.machines < 30 else 0.05


BOUND_WIDENING, PRICED_WIDENING = 1.5, 1.1
"""How much longer each widening pass is than the last. A proof needs width soon; the priced guide
gains more from many passes."""

TAPERED_SHARE, AIMED_WIDENING = 5, 1.1
"""The share of widening passes that taper, which take the wide pass's place, and the growth of
aimed ones. Many of them, with varied constants, try more ends than one would."""

RUNNER_UP_EVERY = 3
"""One widening pass in this many takes the second-best guide, in case the race misled. Among aimed
passes, it takes `gap`."""

WIDENING_TURNS = 2
"""A widening pass may last this many turns, since one that has to narrow proves nothing."""

MOST_JOBS_TO_RESTART = 70
"""Past this, restarts gain nothing over one wide pass."""

RESTARTS_SHARE = 1.5
"""On short sequences chains soon stall, so fresh starts get more than they do."""

RESTART_VARIATION, RESTART_POLISH = 0.5, 3
"""How far a restart moves the guide's constants, and how many times longer its pass is than its
iterated greedy. Half a step gives another valley that is about as deep."""

LEAST_JOBS_A_FACTORY = 30
"""Up to this many jobs a factory, moves solve each line as well as a beam would."""

FACTORY_TURNS = 3
"""Solving the factories again lasts this many turns, so that each has time for its own race."""


def factories_share(problem: FlowProblem) -> float:
    """The share for solving each factory again. A beam's lead over moves grows with the line."""
    return problem.jobs / problem.factories / 150


# Lines with rules

TEMPERATURES = 64
"""The temperatures of one cooling: enough that no step between two is felt."""

PACE_TRIAL_SHARE, COOLING_MARGIN = 0.03, 0.96
"""The share of the first cooling that measures the pace, and the share that a cooling plans for.
One that is cut short loses its coldest steps, which gain most."""

SINGLES, STRETCHES, LONGEST_STRETCH = 100, 60, 6
"""Of 256 blocks, so many are one job and so many a stretch of up to this length. The rest are runs
of a family. Longer stretches seldom fit anywhere else."""

BLOCK_REACH, NEAR_BLOCKS = 32, 128
"""A sum prices one vector of positions a step, and half the time those around the block."""

BLOCK_TRIAL_SHARE, BEAM_LEAD = 0.04, 1.01
"""Block moves get this share, from the dispatching rule. A wide pass follows only if the race
came within this factor of them: the guide sees no runs of a family, and no late releases."""

COOLING_SHARE, STEPS_A_PAIR = 0.85, 600
"""The share of what is left for cooling from hot, and the steps for each pair of jobs past which
one cooling gains less than several."""

HEAT_AFTER_A_BEAM = 0.35
"""The share of the full temperature that keeps what a wide pass has found."""

BLOCKS_SHARE, BLOCK_TURNS = 2.0, 3
"""The share of block moves in the rotation, and the turns that one cooling lasts."""


def block_temperatures(problem: FlowProblem) -> tuple[float, float]:
    """The first and last temperature of block moves, in ticks.

    A move changes a makespan by a part of a time, and by a setup or two. A sum feels that once for
    each later job, and its steps differ more in size, so it cools further.
    """
    assert problem.rules is not None
    hot = 0.05 * float(problem.times.mean()) + 0.2 * problem.rules.typical_setup
    if problem.cost != Cost.SUM:
        return hot, hot / 7
    hot *= float(problem.terms[Term.LATE_WEIGHT].sum()) / problem.factories / 2
    return hot, hot / 20


MOST_CITIES, CITY_SECONDS = 2000, 1e-7
"""The assignment of successors cannot be cut short, and takes about this long for each pair."""

TOUR_POLISH_SHARE, TOUR_SHARE = 0.05, 0.7
"""Block moves first narrow the gap, which leaves HiGHS fewer arcs. Then it gets this share."""

MOST_ARCS, ARC_SECONDS = 15_000, 2e-5
"""HiGHS is not asked about a tour with more arcs, and the nominal time of one arc in a question."""

# Stages

MOST_JOBS_TO_PROVE_ON_A_STAGE, MOST_JOBS_TO_PROVE, MOST_CHOICES_TO_PROVE = 15, 9, 120
"""The complete search is tried up to so many jobs on one stage, and on several up to so many jobs
and pairs of job and machine. Past these it seldom ends."""

QUICK_PROOF_SECONDS, PROOF_SHARE = 0.3, 0.6
"""It first gets these nominal seconds, under any budget, since a proof then spares compiling. Once
annealing has given it a better incumbent, it gets this share."""

MOST_NODES, ROOTS_GROWTH, MOST_RIVALS = 400_000, 8, 2000
"""The nodes for one machine, which take about 300 MB; how fast the batches of nodes that begin a
stage grow; and the best nodes that each of those is compared with."""

STAGE_TRIAL_SHARE, RIVAL_LEAD = 0.03, 1.005
"""Each kind of annealing gets this share, and those within this factor of the best take turns.
Orders win on identical machines, and lists where setups or dates matter, mostly by far more."""

FINISH_SHARE, FINISH_SHARE_FOR_FAMILIES, FINISH_HEAT = 0.1, 0.7, 0.22
"""A round on orders ends on the lists, with this share of its time and of their full temperature.
The dispatch rule breaks up families, which the lists mend. Warmer lists forget the order."""

WORK_A_REPORT = 10
"""Chains of orders run this many times as long as their last report took to decode."""

SPAN_WEIGHT, PENALTY = 3, 3
"""For orders, what the makespan counts beside the machines' mean end. For lists, the price of a
tick above the makespan to beat, in ticks of work."""

NEARBY_POSITIONS, ORDER_SWAPS, ORDER_RUNS = 16, 90, 50
"""Most changes to an order stay this near, since far ones are seldom taken. Of 256, so many are
swaps, and of the rest so many take a run."""

LIST_SWAPS, LIST_RUNS = 40, 200
"""The same for lists. A swap prices two places, so it is dearer, and runs keep families whole."""

MOVES_A_JOB, LEAST_MOVES, LONGEST_VISIT = 2, 16, 0.002
"""The moves in a visit to a stage: enough to outweigh working out its tails, but for no more than
these nominal seconds, since a chain cannot pause within a visit."""

ENOUGH_SECONDS, WARM_SHARE = 4e-5, 0.01
"""One cooling gains less than several once it has this long for each job times each operation. With
less than this share of that, it cannot recover from the full temperature."""

ORDER_HEATS, SPAN_LIST_HEATS, SUM_LIST_HEATS = (0.045, 0.009), (0.45, 0.05), (0.25, 0.008)
"""The first and last temperatures, in the units that `StageUnits` works out. Below the last, almost
no worse move is taken."""

HEAT_FOR_FAMILIES, ORDER_HEAT_FOR_FAMILIES = 2.8, 8
"""With families, a makespan's lists start so much hotter, and orders run so much hotter, so that
whole runs can change places."""

SETUP_IN_A_MOVE, NEARBY_TIMES = 0.7, 8
"""A move on the lists risks a job's time and this much of a mean setup. Most aim within so many
mean times of where the job was."""

MACHINES_A_DRAW, MOST_DRAWS = 3, 4
"""A job's machine is the fastest of one draw for each so many machines. Among dozens of unrelated
ones, only its few fastest are ever used."""


@dataclass(frozen=True)
class StageUnits:
    """The settings of annealing that follow from a shop's times."""

    order_temperatures: tuple[float, float]
    list_temperatures: tuple[float, float]
    nearby: int
    bias: int

    @classmethod
    def of(cls, problem: StageProblem) -> "StageUnits":
        """A sum feels a delay once for each later job on a machine."""
        stages = problem.stages
        time, width = float(problem.sorting_times[stages.visits].mean()), problem.mean_width
        if problem.cost == Cost.SPAN:
            for_orders, heats = time * SPAN_WEIGHT * problem.machines, SPAN_LIST_HEATS
            if problem.has_families:
                heats = HEAT_FOR_FAMILIES * heats[0], heats[1]
            for_lists = time + SETUP_IN_A_MOVE * float(stages.setups.mean())
        else:
            weights, heats = float(problem.terms[Term.LATE_WEIGHT].sum()), SUM_LIST_HEATS
            for_orders = for_lists = time * weights / 2 / width
        for_orders *= ORDER_HEAT_FOR_FAMILIES if problem.has_families else 1
        return cls(
            (for_orders * ORDER_HEATS[0], for_orders * ORDER_HEATS[1]),
            (for_lists * heats[0], for_lists * heats[1]),
            nearby=1 + int(NEARBY_TIMES * time),
            bias=min(MOST_DRAWS, max(1, int(width / MACHINES_A_DRAW))),
        )


def moves_a_visit(problem: StageProblem, move_seconds: float) -> int:
    """The moves that a chain of lists makes at one stage."""
    return max(LEAST_MOVES, min(MOVES_A_JOB * problem.jobs, int(LONGEST_VISIT / move_seconds)))


def enough_seconds(problem: StageProblem) -> float:
    """The longest that one cooling should last."""
    return ENOUGH_SECONDS * problem.jobs * int(problem.stages.visits.sum())


def heat_for(problem: StageProblem, seconds: float) -> float:
    """The share of the full temperature that a cooling of this length can afford."""
    return min(1.0, float((seconds / enough_seconds(problem) / WARM_SHARE) ** 0.5))


# Nominal times, which stand in for the clock under a limit on iterations. They are roughly one
# core's. Changing one changes what a seed gives.

CHILD_SECONDS = 4e-10
"""For one machine of one child in a beam."""

MOVE_SECONDS = 1e-9
"""For one machine at one position of an insertion."""

DECODING_SECONDS, BATCHES_AN_ITERATION = 9e-9, 8
"""For one operation of one order that is decoded, and the batches of those in an iteration."""

WALKING_SECONDS, LIST_MOVE_OVERHEAD = 3e-9, 50
"""For one operation of a machine's list, and the fixed cost of a move in such operations."""

BOUNDING_SECONDS, NODE_CELLS_OVERHEAD, COMPARING_SECONDS = 6e-8, 2000, 1e-9
"""For one job of one node at one stage of the complete search, the fixed cost of a level in such
cells, and for one job in a comparison of two nodes."""

MACHINES_OVERHEAD, POSITIONS_OVERHEAD, WIDTH_OVERHEAD = 4, 32, 2
"""The fixed costs of a candidate, an insertion and a level, in machines, positions and nodes."""

POSITIONS_A_PASS = 40
"""A sum has no tails, so its insertion goes over the sequence once more for so many jobs."""

PLANNING_SECONDS, PLANNING_SECONDS_A_CELL = 1e-3, 3e-7
"""For working out the priced guide, which NumPy does on the host."""

# Parallel machines

LP_SHARE = 0.3
"""The most for the linear relaxation. It is usually done far sooner."""


@dataclass(frozen=True)
class Style:
    """One way to anneal."""

    pairs_a_job: float
    """How many machines a job may choose among, on average."""
    heat: float
    """The first temperature, as a multiple of a job's typical loss on its second machine."""
    penalty: int
    """The price of load above the target, as a multiple of the price of load."""


STYLES = (
    Style(pairs_a_job=6, heat=2, penalty=4),
    Style(pairs_a_job=2, heat=0.5, penalty=2),
    Style(pairs_a_job=6, heat=0.5, penalty=1),
    Style(pairs_a_job=15, heat=4, penalty=3),
    Style(pairs_a_job=4, heat=1, penalty=8),
    Style(pairs_a_job=1.5, heat=0.2, penalty=1),
    Style(pairs_a_job=6, heat=5, penalty=12),
    Style(pairs_a_job=15, heat=1.5, penalty=1),
)
"""No one style suits every kind of times, so these span the range and are tried in turn."""

STYLE_TRIAL_SHARE = 0.012
"""Each style's trial, so that all eight take a tenth."""

FIRST_ROUND_SHARE, ROUND_GROWTH, LONGEST_ROUND_SHARE = 0.024, 1.4, 0.12
"""Rounds grow, since slow cooling does best, but stay short enough for several to be made."""

STYLE_RANKS = (0, 1, 0, 2, 0, 1, 3)
"""The ranks of the styles that take the rounds in turn: mostly the best, but trials are noisy."""

RESUME_EVERY = 3
"""One round in this many starts from the incumbent; the others start afresh from the LP."""

COOLING = 8
"""A round's first temperature over its last. By then almost no worse move is accepted."""

LEAST_TEMPERATURES = 4
"""A timed round has at least this many, also before its pace is known."""

LEAST_STEPS, STEPS_A_JOB = 8192, 8
"""The steps at one temperature: enough to outweigh rebuilding the chain's lists."""

TIED_LOSS = 0.3
"""Steps of time added to a job's typical loss, so that a shop full of ties is not frozen."""

LEAST_PRICE_DIVISOR = 50
"""A machine that the LP leaves free must still pay for overload: the mean price over this."""

LOOK_EVERY = 0.02
"""Seconds between looks at HiGHS while chains run: about one call of their kernel."""

HIGHS_SHARE, QUESTION_SHARE = 0.25, 0.12
"""What HiGHS may spend without answering, and on one question. Two hard questions end it."""

FEW_PAIRS, PATIENCE = 1200, 4
"""A question with so few pairs may take this many times as long, if annealing has another core.
Annealing stalls a step above the optimum on such shops, which HiGHS settles in a few seconds."""

ANSWER_REWARD = 2
"""An answer earns HiGHS this many times the seconds that it took."""

HIGHS_NODES = 200
"""The limit on a question without a time limit. It keeps a hard one from ending the run."""

PAIR_SECONDS, LEAST_HIGHS_SECONDS, HIGHS_SECONDS_AN_ITERATION = 3e-3, 0.5, 1e-3
"""Without a time limit: a question's nominal time for each pair, what HiGHS may spend in any case,
which settles small shops, and what each iteration adds. That is a few times what annealing gets."""

MOST_PAIRS = 12_000
"""HiGHS is not asked about more pairs of job and machine: its root alone would take seconds."""

NARROW_GAP = 4
"""Within this many steps of time of the bound, HiGHS is asked to reach the bound itself."""

PAIRS_A_PART, PROMISING_PAIRS_A_JOB = 400, 4
"""The size of a part that is solved again, and the pairs that it draws on. It is kept small
enough for HiGHS to settle."""

PARTS_TO_TRY, PARTS_A_GAIN, PARTS_A_QUESTION = 4, 2, 4
"""The parts tried at first, those earned by a gain, and how many fit in one question's time."""

LP_ROUNDS, LP_PAIRS_A_JOB, MOST_NEW_PAIRS = 40, 3, 3000
"""The LP starts small and grows by the pairs that it wants: its most rounds, and a round's pairs.
A job seldom needs more than its few cheapest machines."""
