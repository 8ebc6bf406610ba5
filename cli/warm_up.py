"""The command that fills the cache of compiled kernels."""

import sys


def warm_up() -> None:
    """Compile all the CPU's kernels now, for an image or a CI cache."""
    from shopbeam import _warm_up

    print("compiling the kernels that are not in the cache", file=sys.stderr)
    print(f"the kernels are in {_warm_up.warm_up()}")
