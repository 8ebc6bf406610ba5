"""Finds the packages, so that no list has to name them. pyproject.toml has everything else.

Each folder with an `__init__.py` installs under `shopbeam`, and `api` is `shopbeam` itself.
"""

from setuptools import find_packages, setup


def installed_name(package: str) -> str:
    """Turns `api.x` into `shopbeam.x`, and `model` into `shopbeam.model`."""
    return f"shopbeam.{package}".replace("shopbeam.api", "shopbeam")


folders = {installed_name(package): package.replace(".", "/") for package in find_packages()}
setup(packages=list(folders), package_dir=folders)
