from contextlib import closing

import pytest

from shopbeam.cpu_fallback.backend import CpuBackend
from shopbeam.model.clock import Clock


@pytest.fixture(params=["cpu"])
def backend(request):
    """Each backend in turn."""
    with closing(CpuBackend(2, Clock())) as opened:
        yield opened
