"""Keeps track of a cluster's workers as they come and go, and gives each its cores and GPU.

Nothing here waits for a worker, since a frozen one never answers.
"""

import asyncio
import logging
import os
import pkgutil
import platform
import time
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any, NamedTuple

import shopbeam as sb
from shopbeam._diagnosis import device_identities
from shopbeam.benchmarks.runner import Slot
from shopbeam.evaluator.cores import own_cores

LOST_SECONDS = 30
"""A worker or a scheduler that is silent for this long counts as lost."""

_PING_EVERY = 0.1


class SchedulerLostError(sb.BackendError):
    """The scheduler stopped answering."""

    def __init__(self) -> None:
        super().__init__("the scheduler is gone; the finished runs are kept, so run this again")


class Place(NamedTuple):
    """What a worker has. Others may see the same cores and GPUs."""

    host: str
    cores: tuple[int, ...]
    devices: tuple[str, ...]
    """Their UUIDs, by the numbers that this worker has for them."""


@dataclass
class _Contact:
    placing: Future[Place]
    ping: Future[Any]
    heard: float
    place: Place | None = None
    device: str | None = None


def place_here(wants_gpu: bool) -> Place:
    """Looks around, on a worker."""
    return Place(platform.node(), own_cores(), device_identities() if wants_gpu else ())


class Roster:
    """The workers as of the last `refresh`."""

    def __init__(self, client: Any, wants_gpu: bool) -> None:
        self._client, self._wants_gpu = client, wants_gpu
        self._contacts: dict[str, _Contact] = {}
        self._members, self._heard = self._on_loop(self._list_members()), time.monotonic()
        self._has_warned = False
        self.is_known = False
        """Whether the scheduler has listed its workers yet."""

    def refresh(self) -> None:
        """Takes in the answers that have come, and asks again."""
        now = time.monotonic()
        if self._members.done():
            if self._members.cancelled() or self._members.exception():
                raise SchedulerLostError
            self._contacts = {
                address: self._contacts.get(address) or self._meet(address)
                for address in sorted(self._members.result())
            }
            self._members, self._heard = self._on_loop(self._list_members()), now
            self.is_known = True
        if now - self._heard > LOST_SECONDS or self._client.status != "running":
            raise SchedulerLostError
        for address, contact in self._contacts.items():
            if contact.ping.done():
                contact.heard = now if answer(contact.ping) else contact.heard
                contact.ping = self._on_loop(self._ping(address))
            if contact.place is None and contact.placing.done():
                self._settle(address, contact)
        self._hand_out_devices()

    def ask(self, address: str, function: Any, *arguments: Any) -> Future[Any]:
        """Calls a quick function on a worker, beside its task. See `answer`."""
        return self._on_loop(self._run(address, function, *arguments))

    def answering(self, within: float) -> list[str]:
        """The workers that have been heard from, or have joined, in the last seconds."""
        since = time.monotonic() - within
        return [address for address, contact in self._contacts.items() if contact.heard > since]

    def slots(self, within: float) -> dict[str, Slot]:
        """Each answering worker's share. None has one until all of them have looked around."""
        contacts = {address: self._contacts[address] for address in self.answering(within)}
        places = {address: one.place for address, one in contacts.items() if one.place}
        if len(places) < len(contacts):
            return {}
        slots, pools = {}, [place[:2] for place in places.values()]
        for address, place in places.items():
            sharers, device = pools.count(place[:2]), contacts[address].device
            number = None if device is None else place.devices.index(device)
            slots[address] = Slot(max(1, len(place.cores) // sharers), number)
            if sharers > len(place.cores) and not self._has_warned:
                self._has_warned = True
                logging.getLogger("shopbeam").warning(
                    "a host has more workers than cores, so timed runs will slow each other"
                )
        return slots

    def _hand_out_devices(self) -> None:
        """Gives each GPU to one worker, first to those that see the fewest."""
        taken = {contact.device for contact in self._contacts.values()}
        waiting = [
            (c.place.devices, c) for c in self._contacts.values() if c.place and c.device is None
        ]
        for devices, contact in sorted(waiting, key=lambda pair: len(pair[0])):
            contact.device = next((uuid for uuid in devices if uuid not in taken), None)
            taken.add(contact.device)

    def _meet(self, address: str) -> _Contact:
        placing, ping = self._on_loop(self._place(address)), self._on_loop(self._ping(address))
        return _Contact(placing, ping, time.monotonic())

    def _settle(self, address: str, contact: _Contact) -> None:
        error = None if contact.placing.cancelled() else contact.placing.exception()
        if isinstance(error, ImportError):
            raise sb.BackendError("a worker cannot import shopbeam; install it on every worker")
        if isinstance(error, sb.BackendError):
            raise error
        contact.place = answer(contact.placing)
        if contact.place is None:  # it is starting or leaving
            contact.placing = self._on_loop(self._place(address))

    def _on_loop(self, work: Any) -> Future[Any]:
        try:
            return asyncio.run_coroutine_threadsafe(work, self._client.loop.asyncio_loop)
        except (RuntimeError, AttributeError) as error:
            work.close()
            raise SchedulerLostError from error

    async def _list_members(self) -> list[str]:
        return list(await self._client.nthreads())

    async def _run(self, address: str, function: Any, *arguments: Any) -> Any:
        return (await self._client.run(function, *arguments, workers=[address]))[address]

    async def _ping(self, address: str) -> Any:
        await asyncio.sleep(_PING_EVERY)
        return await self._run(address, os.getpid)

    async def _place(self, address: str) -> Any:
        # Imports go on a thread of the worker's, so that it keeps answering meanwhile.
        resolve = address, asyncio.to_thread, pkgutil.resolve_name
        if (version := await self._run(*resolve, "shopbeam:__version__")) != sb.__version__:
            raise sb.BackendError(f"a worker has shopbeam {version}, but this is {sb.__version__}")
        await self._run(*resolve, f"{__name__}:LOST_SECONDS")
        return await self._run(address, asyncio.to_thread, place_here, self._wants_gpu)


def answer(asked: Future[Any]) -> Any:
    """What a worker has answered, or None if it has not, or is gone."""
    has_come = asked.done() and not asked.cancelled() and asked.exception() is None
    return asked.result() if has_come else None
