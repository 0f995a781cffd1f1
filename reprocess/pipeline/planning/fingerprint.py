"""The fingerprint of a platform's period: everything that decides its values, in the form that the ledger stores."""

import hashlib
from collections.abc import Iterable, Mapping

from reprocess import ancillary, calibration
from reprocess.catalog import OrbitFile
from reprocess.instruments import PLATFORMS, SENSORS
from reprocess.level2.algorithms import Selections
from reprocess.level2.config import Level2Config
from reprocess.level2.sea_fields import SeaFields
from reprocess.level2.stored_algorithms import Stream
from reprocess.pipeline.planning import instrument_facts
from reprocess.retrievals.selection import Request, as_requests
from reprocess.store import Fingerprint, MonthEntry
from reprocess.store.ledger import AlgorithmId

# Raise it when screening, pairing or gridding changes any result: that marks every period as stale.
PROCESSING_VERSION = "1"


def digest_inputs(files: Iterable[OrbitFile]) -> str:
    """Return a digest of the files' names, sizes and stamps, whatever their order."""
    identities = "\n".join(sorted(file.identity for file in files))
    return hashlib.sha256(identities.encode(errors="replace")).hexdigest()[:16]


def algorithm_id(request: Request, version: str) -> AlgorithmId:
    """Return how the ledger names a variable's algorithm. For an alias that is `PRODUCT:ALGORITHM`."""
    return AlgorithmId(request.source if request.is_alias else str(request.algorithm), version)


def stored_requests(fingerprint: Fingerprint) -> dict[tuple[str, str], Request]:
    """Return the product and algorithm of each (sensor, variable). This undoes `algorithm_id`."""
    requests = {}
    for (sensor, variable), algorithm in fingerprint.algorithm_ids().items():
        product, _, name = algorithm.name.rpartition(":")
        requests[sensor, variable] = Request(variable, product or variable, name)
    return requests


def stored_variables(entries: Mapping[str, MonthEntry]) -> dict[Stream, dict[str, Request]]:
    """Return each instrument's variables in a record, with the algorithm of the last period that has them."""
    stored: dict[Stream, dict[str, Request]] = {}
    for _, entry in sorted(entries.items()):
        for platform, contribution in entry.platforms.items():
            for sensor in contribution.fingerprint.algorithms:
                stored.setdefault((platform, sensor), {})  # a sensor may be there only as a partner
            for (sensor, variable), request in stored_requests(contribution.fingerprint).items():
                stored[platform, sensor][variable] = request
    return stored


def method_fingerprint(
    platform: str, selections: Selections, config: Level2Config, sea_fields: SeaFields, *, has_user_code: bool
) -> Fingerprint:
    """Return the part of a platform's fingerprint that is the same in every period.

    With `has_user_code`, the scan correction and the tables count whatever is declared. A later run that lacks the
    declaration can then still tell that nothing has changed.
    """
    settings = {"processing version": PROCESSING_VERSION, "calibration version": calibration.VERSION}
    for quantity in ("sst", "wind"):
        settings[f"ancillary.{quantity}"] = "named" if quantity in sea_fields.names else "shipped"
    if any(SENSORS[sensor].has_counts for sensor in selections or PLATFORMS[platform].sensors):
        settings["calibration.method"] = config.method
    coefficients: dict[str, str] = {}
    algorithms = {}
    for sensor, selection in selections.items():
        algorithms[sensor] = {
            variable: str(algorithm_id(request, selection[variable].version))
            for variable, request in as_requests(selection).items()
        }
        used = config if has_user_code else config.for_algorithms({one.name for one in selection.values()})
        coefficients |= used.digests(platform, sensor)
        settings |= used.labels(platform, sensor)
        if has_user_code or any(one.asymmetry or one.also_takes_asymmetry for one in selection.values()):
            settings["calibration.asymmetry"] = str(config.asymmetry).lower()
    return Fingerprint(
        inputs="",
        coefficients=coefficients,
        ancillary={name: value[:16] for name, value in ancillary.digests().items()},
        algorithms=algorithms,
        settings=settings,
        instruments=instrument_facts.constant_facts(platform, selections),
    )
