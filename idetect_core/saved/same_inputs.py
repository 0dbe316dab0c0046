"""Checks that a series comes with the same inputs as the export that is reopened or updated.

Each function takes the parsed export, and raises an `InputError` that names what to set or drop.
"""

from typing import Any

from idetect_core.data.controls import named_columns
from idetect_core.data.observations import Observations
from idetect_core.data.weighting import KINDS, GivenColumn, Kind
from idetect_core.errors import InputError, control
from idetect_core.saved.parsing import control_names


def saved_weighting(document: dict[str, Any]) -> tuple[Kind, str] | None:
    """The kind and the name of the column that weighted the export's rows, if there was one."""
    for kind in KINDS:
        name = document["data"].get(kind)
        if name:
            return kind, str(name)
    return None


def check_weighting(document: dict[str, Any], given: GivenColumn | None) -> None:
    """Refuse trials, an exposure or standard errors unless the export was made with the same."""
    saved = saved_weighting(document)
    if saved:
        kind, name = saved
        if not given or given.kind != kind:
            rates = {"out_of": "of a rate out of", "exposure": "of a rate per"}
            what = rates.get(kind, "weighted by")
            raise InputError(f"The saved analysis is {what} {name!r}; set {control(kind)}.")
    elif given:
        what = "weighted" if given.kind == "standard_errors" else "of a rate"
        raise InputError(f"The saved analysis is not {what}; drop {control(given.kind)}.")


def saved_controls(document: dict[str, Any], controls: Any) -> dict[str, Any] | None:
    """Those of the given control series that the export was made with, in its order; or None."""
    names = control_names(document)
    given = {} if controls is None else named_columns(controls)
    if given and not names:
        raise InputError(f"The saved analysis has no controls; drop {control('controls')}.")
    for name in names:
        if name not in given:
            raise InputError(
                f"The saved analysis needs the control {name!r}; set {control('controls')}."
            )
    return {name: given[name] for name in names} or None


def check_period(document: dict[str, Any], data: Observations) -> None:
    """Refuse data whose rows were combined into other periods, or in another way.

    Daily counts cannot be carried to weekly ones, or to the records that they came from. Only data
    that were read from a file on both sides can be checked.
    """
    old = document["data"].get("choices")
    new = data.file_info.get("choices")
    if not (old and new):
        return
    if not (old.get("every") or new.get("every")):
        return
    if any(old.get(name) != new.get(name) for name in ("every", "aggregate")):
        remedy = f"without {control('every')}"
        if old.get("every"):
            remedy = f"with {control('every', old['every'])} and "
            remedy += control("aggregate", old["aggregate"])
        raise InputError(f"The saved analysis combined its rows otherwise; read the file {remedy}.")
