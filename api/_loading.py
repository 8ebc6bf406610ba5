"""`read_result`."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from shopbeam._backends import BackendChoice
from shopbeam._result import Result
from shopbeam._simulating.playing import outlook_of
from shopbeam._simulating.uncertainty import checked_count, drawn_from
from shopbeam.evaluator.timer import Timer
from shopbeam.instances.files.decoding import decode, read_bytes
from shopbeam.instances.files.structured import parse_json
from shopbeam.model.checking.checker import check_value
from shopbeam.model.checking.sequences import sequence_fault
from shopbeam.model.errors import CheckError, InputError
from shopbeam.model.outlook import Outlook
from shopbeam.reports.outlook_json import check_saved_outlook, checked_outlook, given_outlook
from shopbeam.reports.result_json import (
    check_saved_figures,
    checked_document,
    result_fields,
    saved_shop,
)


def read_result(path: str | os.PathLike[str]) -> Result:
    """Loads a result from a .json file, with its shop.

    Raises
    ------
    InputError
        If the file is no result.
    CheckError
        If the result does not hold for its shop.
    """
    document = saved_document(Path(path))
    try:
        shop = saved_shop(document)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    loaded = Result(**result_fields(document, shop))
    check_value(shop, loaded)
    check_saved_figures(document, loaded)
    try:
        return replace(loaded, outlook=saved_outlook(document, loaded))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def saved_outlook(document: dict[str, Any], result: Result) -> Outlook | None:
    """Makes a checked result's outlook again. Raises `CheckError` if that is another."""
    if "outlook" not in document:
        return None
    saved, shop, nominal = checked_outlook(document["outlook"]), result.shop, None
    if own := saved.get("nominal"):
        if fault := sequence_fault(shop, own["sequences"]):
            raise CheckError(f"the outlook's nominal plan: {fault}")
        nominal = replace(result, sequences=own["sequences"], value=own["planned"])
    if saved["seed"] is None:
        outlook = given_outlook(saved, result)
    else:
        drawn, cpu = drawn_from(shop, saved["spread"], saved["seed"]), BackendChoice.of("cpu", None)
        count = checked_count(saved["scenarios"], shop.jobs + 2)
        outlook = outlook_of(result, drawn, count, cpu, Timer(), nominal)
    check_saved_outlook(saved, outlook)
    return replace(outlook, risk=saved["risk"], was_searched=saved["was_searched"])


def saved_document(path: Path) -> dict[str, Any]:
    """A result file's content."""
    try:
        return checked_document(parse_json(decode(read_bytes(path))[0], exact=False))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
