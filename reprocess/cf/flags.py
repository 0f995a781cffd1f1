"""Quality flags: which variables judge a variable, and which values they reject (CF section 3.5)."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

import numpy as np

from reprocess.arrays import Mask
from reprocess.cf.packing import attribute_numbers

if TYPE_CHECKING:
    from xarray import DataArray, Dataset

REJECTS = re.compile(
    r"(?<!not_)(?<!no_)(bad|fail|suspect|question|doubt|dubious|missing|invalid|reject|erron|wrong|poor|worst|spike)"
    r"|out_?(side|of)_?(valid_)?range|nonfunctional|not_deployed|no_data|low(er)?_quality|do_not_use"
)
_SUFFIXES = ("_qc", "_quality_control", "_quality_flag", "_flag")


def flags_of(dataset: Dataset, variable: DataArray) -> list[DataArray]:
    """Return a variable's flags: those among its `ancillary_variables`, and those named as `WSPD_QC` is."""
    listed = re.split(r"[\s,]+", str(variable.attrs.get("ancillary_variables", "")))
    own = str(variable.name).lower()
    usual = {f"qc_{own}", *(own + suffix for suffix in _SUFFIXES)}
    return [
        dataset[name]
        for name, other in dataset.variables.items()
        if str(name).lower() in usual or (name in listed and "flag_meanings" in other.attrs)
    ]


def rejected(flag: DataArray, *, keep_interpolated: bool = False) -> Mask | None:
    """Return where a flag's meaning is that the value is bad, suspect or not measured; None if it gives no meanings."""
    meanings = re.findall(r"[^\s,]+", " ".join(np.ravel(flag.attrs.get("flag_meanings", ""))).lower())
    codes, masks = (attribute_numbers(flag.attrs.get(key, ())) for key in ("flag_values", "flag_masks"))
    if not meanings or {len(codes), len(masks)} - {0} != {len(meanings)} or flag.dtype.kind not in "iuf":
        return None
    stored = np.asarray(flag.values)
    known = np.isfinite(stored) & (stored != flag.attrs.get("_FillValue", np.nan))
    stored = np.where(known, stored, 0).astype(np.int64)
    found = np.zeros(stored.shape, bool)
    for at, meaning in enumerate(meanings):
        if REJECTS.search(meaning) or ("interpolated" in meaning and not keep_interpolated):
            bits = stored & int(masks[at]) if masks.size else stored
            found |= bits == codes[at] if codes.size else bits != 0
    return found & known
