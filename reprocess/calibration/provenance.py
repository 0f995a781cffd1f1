"""The version and the built-in coefficients of the calibration, for a record's fingerprints."""

from types import ModuleType

from reprocess.calibration import asymmetry, counts, moon, radiometry, ssmi, ssmis, targets
from reprocess.instruments import SENSORS, Family

VERSION = "4"  # raise it whenever the same input gives another output


def coefficients_for(platform: str, sensor: str) -> dict[str, object]:
    """Return every built-in number that bears on an instrument's calibration.

    Parameters
    ----------
    platform, sensor : str
        Names, such as "noaa15" and "amsua".

    Returns
    -------
    dict
        Plain data that JSON can hold, by the name of each set of coefficients.
    """
    facts = SENSORS[sensor]
    if facts.family is Family.SSMI:
        feeds = {name: feed._asdict() for name, feed in ssmi.FEEDS.items()}
        mapping = {"ssmis_mapping": dict(ssmis.MAPPING)} if ssmis.needs_mapping(facts) else {}
        return {"ssmi_antenna": {"feeds": feeds, "proxy_22h": ssmi.PROXY_22H}, **mapping}
    if not facts.has_counts:  # its temperatures are used as they come
        return {}
    tables: dict[str, object] = {
        "radiometry": _constants(radiometry),
        "moon": _constants(moon),
        "screens": _constants(targets) | {"earth_range": counts.EARTH_RANGE},
    }
    if facts.family is Family.AMSUA and platform in asymmetry.COEFFICIENTS:
        tables["asymmetry"] = dict(asymmetry.COEFFICIENTS[platform])
    return tables


def _constants(module: ModuleType) -> dict[str, object]:
    """Collect a module's upper-case constants, so that a new threshold cannot be forgotten."""
    return {name.lower(): value for name, value in vars(module).items() if name.isupper()}
