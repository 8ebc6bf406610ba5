"""Threads that share a kernel's tasks give what one thread gives, however many there are."""

import pytest
from support import random_times

import shopbeam as sb


@pytest.mark.parametrize("longest", [2, 99], ids=["ties", "few ties"])
@pytest.mark.parametrize(
    "spec",
    [
        "beam:width=700",
        "beam:width=700,guide=bound",
        "beam:width=700,guide=priced",
        "neh-delta:width=700,improve=dsi,rounds=1",
    ],
)
def test_no_result_depends_on_the_threads(spec, longest):
    shop = sb.FlowShop(random_times(45, 30, longest))
    results = [sb.solve(shop, algorithm=spec, threads=threads) for threads in (1, 2, 3, 7)]
    assert len({(str(one.sequences), one.lower_bound, one.candidates) for one in results}) == 1
