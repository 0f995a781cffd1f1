"""Short digests, by which coefficients and settings are told apart."""

import dataclasses
import hashlib
import json
from typing import Any

import numpy as np


def digest(value: Any) -> str:
    """Return 16 hexadecimal digits of the SHA-256 of plain data, arrays and dataclasses."""

    def plain(item: Any) -> Any:
        return item.tolist() if isinstance(item, np.ndarray | np.generic) else dataclasses.asdict(item)

    return hashlib.sha256(json.dumps(value, sort_keys=True, default=plain).encode()).hexdigest()[:16]
