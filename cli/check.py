"""The command that recomputes a saved result."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import shopbeam as sb
from shopbeam._check import shop_as_of
from shopbeam._loading import saved_document, saved_outlook
from shopbeam.cli.common import options
from shopbeam.model.rules import NUMBERS
from shopbeam.model.saved_shop import arguments_of, new_shop
from shopbeam.model.shop import Shop, kind_of, limits_in_words, past_of, with_past
from shopbeam.model.text.wording import in_a_list
from shopbeam.reports.result_json import check_saved_figures, result_fields, saved_shop

_RULES = {*NUMBERS, "families", "fixed"}


@options.with_reading
def check(
    source: options.Instance,
    saved: Annotated[Path, typer.Argument(metavar="RESULT.json", help="What `solve` wrote.")],
    *,
    reading: dict[str, Any],
) -> None:
    """Recompute a saved result in plain Python. It needs none of the options."""
    document = saved_document(saved)
    recorded = {
        name: value
        for name, value in document["options"].items()
        if name in options.READING_OPTIONS
    }
    recorded["problem"] = document["instance"].get("problem")
    if "shop" in document:
        if isinstance(saved_as := saved_shop(document), sb.HybridFlowShop):
            recorded["stages"] = saved_as.stages
        recorded.pop("max_tardiness", None)  # the shop has it exactly, and perhaps the due dates
    shop = _read(source, recorded | reading, may_have_grown="stages" not in reading)
    if "shop" in document:
        whole, shop = shop, shop_as_of(shop, saved_as)
        for noun, names in ("order", "job_names"), ("machine", "machine_names"):
            known = set(getattr(shop, names))
            if more := [name for name in getattr(whole, names) if name not in known]:
                print(f"the result does not have the {noun} {in_a_list(more)}", file=sys.stderr)
    fields = result_fields(document, shop)
    if "shop" in document:
        fields["shop"] = shop = with_past(_completed(shop, saved_as), past_of(saved_as))
    result = sb.Result(**fields)
    sb.check(shop, result)
    check_saved_figures(document, result)
    saved_outlook(document, result)
    if result.status == "infeasible":
        raise sb.CheckError(f"the result is right, but its schedule breaks {limits_in_words(shop)}")
    values = ", ".join(map(str, result.values))
    print(f"ok: the {result.objective} of {shop.name} is {values}")


def _read(source: str, reading: dict[str, Any], may_have_grown: bool) -> Shop:
    """A file that says its own stages may have more machines at them than the result."""
    try:
        shop: Shop = sb.read(source, **reading)
    except sb.InputError:
        if not (may_have_grown and reading.get("stages")):
            raise
        shop = sb.read(source, **{name: own for name, own in reading.items() if name != "stages"})
    return shop


def _completed(shop: Shop, saved: Shop) -> Shop:
    """The shop, with what the result's shop has and a file cannot say, such as ready times."""
    own, theirs = arguments_of(shop), arguments_of(saved)
    for name in sorted(own.keys() & theirs.keys() & _RULES):
        if own[name] != theirs[name]:
            raise sb.CheckError(f"the result is for a shop with other {name.replace('_', ' ')}")
    given = {name: value for name, value in own.items() if value is not None}
    return new_shop(kind_of(shop), theirs | given)
