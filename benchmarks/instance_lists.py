"""Turns folders, ranges and `taillard` into shops."""

import os
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import shopbeam as sb
from shopbeam.instances.taillard import taillard_seeds
from shopbeam.model.shop import Shop

_NO_INSTANCES = (".md", ".py", ".html", ".png", ".svg", ".pdf")


def named_shops(instances: Iterable[Any], reading: dict[str, Any]) -> dict[str, Shop]:
    """Reads the instances. In the order given. Shops of the same name are numbered."""
    shops, uses = {}, Counter[str]()
    for source in (source for instance in instances for source in _sources(instance)):
        if isinstance(source, Shop) and reading:
            raise sb.InputError(
                f"{', '.join(reading)} applies to files, not to a shop that is already made"
            )
        shop = source if isinstance(source, Shop) else sb.read(source, **reading)
        uses[shop.name] += 1
        shops[shop.name if uses[shop.name] == 1 else f"{shop.name}#{uses[shop.name]}"] = shop
    if not shops:
        raise sb.InputError("there are no instances")
    return shops


def _sources(instance: Any) -> list[Any]:
    if not isinstance(instance, str | os.PathLike):
        return [instance]
    if os.path.isdir(instance):
        files = [p for p in Path(instance).iterdir() if p.is_file() and p.name[0] not in ".~"]
        files = [path for path in files if path.suffix.lower() not in _NO_INSTANCES]
        if not files:
            raise sb.InputError(f"{instance}: this folder holds no instance")
        return sorted(files, key=lambda path: re.sub(r"\d+", lambda n: n[0].zfill(12), path.name))
    text, names = str(instance).lower(), list(taillard_seeds())
    if os.path.exists(instance) or not re.fullmatch(r"taillard|ta\d+-ta\d+", text):
        return [instance]
    first, _, last = text.replace("taillard", "ta001-ta120").partition("-")
    if first not in names or last not in names or first > last:
        raise sb.InputError(f"{instance}: a range runs upward, within ta001-ta120")
    return names[names.index(first) : names.index(last) + 1]
