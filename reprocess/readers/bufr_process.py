"""The script that runs earth2bufr: `bufr_process.py SOURCE TARGET ELEMENT...`.

It imports nothing of the package, so that it starts quickly.
"""

import sys
from typing import Any

CANNOT_RUN = 3  # exit status when the installation or the machine is at fault, and not the file
READY = "ready"  # printed once the libraries have loaded; an earlier failure is not the file's fault
_OUR_FAULTS = (ImportError, MemoryError, NameError, AttributeError, TypeError)


def save_elements(source: str, target: str, wanted: list[str]) -> None:
    """Write `<table>/<element>` arrays, (occurrence, subset). float32 holds a 24-bit flag word exactly."""
    import numpy as np
    import pyarrow.types
    from earth2bufr import read_bufr

    print(READY, flush=True)
    arrays: dict[str, Any] = {}
    for number, table in enumerate(read_bufr(source)):
        arrays[f"{number}/subset"] = np.zeros((0, table.num_rows), np.float32)
        for name in wanted:
            columns = [table.column(i) for i in table.schema.get_all_field_indices(name)]
            if columns and not any(pyarrow.types.is_nested(column.type) for column in columns):
                rows = [column.to_numpy(zero_copy_only=False) for column in columns]
                arrays[f"{number}/{name}"] = np.array(rows, np.float32)
    np.savez(target, **arrays)


if __name__ == "__main__":
    try:
        save_elements(sys.argv[1], sys.argv[2], sys.argv[3:])
    except BaseException as error:  # a Rust panic is no Exception
        print(type(error).__name__ + ":", *str(error).split(), file=sys.stderr)
        machine = isinstance(error, _OUR_FAULTS) or getattr(error, "errno", None)
        sys.exit(CANNOT_RUN if machine else 1)
