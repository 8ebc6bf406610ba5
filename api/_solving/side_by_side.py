"""Runs one search on each GPU, and under the backend `auto` one on the cores beside them."""

from concurrent.futures import Future
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial

from shopbeam._backends import BackendChoice, open_cpu, open_gpu
from shopbeam._solving.crew import Crew
from shopbeam._solving.run import Run
from shopbeam.algorithms.search.search import Incumbent, Limits, Team, notify
from shopbeam.evaluator.cores import own_cores
from shopbeam.evaluator.timer import Timer
from shopbeam.model.errors import BackendError, DeviceError, InputError

_LEAST_CORES_A_DEVICE = 8  # with so many, one is left to launch the device's kernels
_CORES_A_COMPILER = 2


@dataclass
class _Member:
    """One backend's search. The CPU's has no device."""

    device: int | None
    share: int
    helper_number: int
    limits: Limits
    best: Incumbent
    timer: Timer
    """Stands still while its kernels compile."""
    outcome: Future[None] | None = None

    @property
    def is_done(self) -> bool:
        return self.outcome is not None and self.outcome.done()

    @property
    def error(self) -> BaseException | None:
        return self.outcome.exception() if self.outcome and self.outcome.done() else None


class SideBySide:
    """Searches that help each other share the incumbent.

    A repeatable search is the same on each backend. So there each keeps an incumbent of its own,
    and the first to finish gives the answer.
    """

    def __init__(
        self, run: Run, choice: BackendChoice, devices: tuple[int, ...], share: int
    ) -> None:
        self._run, self._choice, self._crew = run, choice, Crew()
        self._has_cpu = choice.name == "auto"
        self._is_race = self._has_cpu and not run.can_share
        self._members = [
            _Member(
                device,
                share + number if run.can_share else share,
                number if run.can_share else 0,
                replace(run.limits),
                self._own_incumbent() if self._is_race else run.best,
                Timer() if self._has_cpu and device is not None else run.timer,
            )
            for number, device in enumerate([None, *devices] if self._has_cpu else devices)
        ]
        self._team = Team(helpers=self._members[-1].helper_number, shares_passes=self._has_cpu)

    def search(self) -> None:
        """Returns when the search is over. Raises `DeviceError` if nothing was left to end it."""
        run, relay = self._run, self._run.relay
        run.relay = self._crew.ask
        try:
            for member in self._members:
                member.outcome = self._crew.start(partial(self._work, member))
            self._crew.serve(until=self._is_decided)
            winner = next((one for one in self._members if one.is_done and not one.error), None)
            self._stop()
            # A device that is still compiling has nothing to hand in.
            self._crew.serve(
                lambda: all(one.is_done or self._is_late(one) for one in self._members)
            )
        finally:
            self._stop()
            self._crew.dismiss()
            run.relay = relay
        self._settle_failures()
        if self._is_race:
            self._end_race(winner)

    def _own_incumbent(self) -> Incumbent:
        best = Incumbent(self._run.problem, self._run.timer, self._run.first_bound)
        self._run.offer_initial(best)
        best.prove(self._run.best.lower_bound)
        return best

    def _work(self, member: _Member) -> None:
        run = self._run
        if self._is_race:
            member.best.on_improvement = partial(self._pass_on, member)
        if member.device is None:
            with closing(open_cpu(self._cpu_threads(), run.timer, run.needs)) as cpu:
                run.search(cpu, member.share, member.limits, member.best, self._team)
            return
        try:
            threads = self._compiling_threads()
            with closing(open_gpu(member.device, member.timer, run.timer)) as gpu:
                gpu.adopt_thread()
                gpu.prepare(run.needs, threads)
                if not self._is_race:
                    run.backend_name = gpu.name
                own = member.share, member.limits, member.best
                run.search(gpu, *own, self._team, member.helper_number)
        except BackendError:
            if self._team.helpers and not member.helper_number:  # they must not wait for it
                self._team.end_race(self._team.lessons)
                member.best.offer(run.problem.dispatched())
            raise

    def _compiling_threads(self) -> int:
        """For each device. Beside the CPU's search, they take few of its cores."""
        cores = len(own_cores()) // len(self._members)
        return max(1, cores // _CORES_A_COMPILER if self._has_cpu else cores)

    def _cpu_threads(self) -> int:
        cores, devices = len(own_cores()), len(self._members) - 1
        if cores >= _LEAST_CORES_A_DEVICE * devices:
            cores -= devices
        return self._choice.threads or cores

    def _pass_on(self, member: _Member) -> None:
        # What a search hands in when it is stopped is no part of the repeatable result.
        if not member.limits.cancelled:
            self._run.best.take_in(
                member.best.standing()._replace(lower_bound=0, proved=frozenset())
            )

    def _is_decided(self) -> bool:
        """Whether one search has ended for all, or none goes on."""
        ended = [one for one in self._members if one.is_done and not self._may_fail(one)]
        if self._has_cpu and not self._is_race:  # a helper may run out of work before the CPU
            ended = [one for one in ended if one.device is None or one.error]
        elif not self._has_cpu:
            ended = [one for one in ended if one.error]
        return bool(ended) or self._run.limits.cancelled or all(m.is_done for m in self._members)

    def _may_fail(self, member: _Member) -> bool:
        """Whether the others go on after its error. In a race, one may lack the memory."""
        if self._is_race and isinstance(member.error, InputError | MemoryError):
            return True
        if member.device is None or not isinstance(member.error, BackendError):
            return False
        return isinstance(member.error, DeviceError) or not self._choice.requires_gpu

    def _is_late(self, member: _Member) -> bool:
        return member.timer is not self._run.timer and member.timer.is_compiling

    def _stop(self) -> None:
        for member in self._members:
            member.limits.cancelled = True

    def _settle_failures(self) -> None:
        failed = [(member, error) for member in self._members if (error := member.error)]
        for member, error in failed:
            if not self._may_fail(member):
                raise error
        if len(failed) == len(self._members):
            raise failed[0][1]
        if all(member.error for member in self._members if member.device is not None):
            self._run.backend_name = "cpu"
        for _, error in failed:
            if isinstance(error, BackendError) and self._run.backend_name == "cpu":
                self._choice.note_failure(error)
            elif isinstance(error, BackendError):
                notify(f"one GPU failed ({error})")

    def _end_race(self, winner: _Member | None) -> None:
        run, best = self._run, self._run.best
        if run.limits.cancelled or run.timer.seconds >= run.limits.deadline:
            for member in self._members:  # nothing is repeatable now, so any may be the best
                best.take_in(member.best.standing())
        winner = winner or self._members[0]
        best.take_in(winner.best.standing())
        best.count_candidates(winner.best.candidates)
        best.details |= winner.best.details
        run.backend_name = "cpu" if winner.device is None else "gpu"
