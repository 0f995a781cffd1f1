"""What a column's heading or a variable's name says: the role of its values, and their units."""

import functools
import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from reprocess.cf.units import convertible
from reprocess.cf_names import known_names
from reprocess.points.quantities import AUXILIARY, Quantity

TIME_ROLES = ("time", "date", "year", "month", "day", "day_of_year", "hour", "minute", "second")

# Beside a role's own name and a product's CF names. Case and separators do not count.
_NAMES = {
    "time": "datetime timestamp dateandtime datehour obstime observationtime validtime launchtime releasetime "
    "localtime isotime timeofday utc gmt epoch unixtime mjd hhmm hhmmss zeit uhrzeit zeitstempel heure dateheure hora",
    "date": "obsdate launchdate yyyymmdd yyyymmddhh yyyymmddhhmm datum fecha",
    "year": "yy yyyy yr jahr année",
    "month": "mm mo mon monat mois",
    "day": "dd dy tag jour",
    "day_of_year": "doy yday yearday",
    "hour": "hh hr hrs hours stunde",
    "minute": "mn min mins minutes mi",
    "second": "ss sec secs seconds sekunde",
    "time_zone": "tz utcoffset zeitzone fuseauhoraire",
    "lat": "latitude stationlatitude stationlat breite breitengrad latitud",
    "lon": "longitude long lng stationlongitude stationlon länge laenge längengrad longitud",
    "lat_minutes": "latmin latitudeminutes",
    "lon_minutes": "lonmin longmin longitudeminutes",
    "lat_hemisphere": "ns lathem latdir latns latitudehemisphere",
    "lon_hemisphere": "ew lonhem londir lonew longitudehemisphere",
    "station": "stationid stationname stationnumber stn site siteid buoy buoyid platform platformid platformcode "
    "wmo wmoid wmoplatformcode ship callsign id name",
    "sounding": "soundingid profile profileid sonde sondeid launch flight",
    "units": "unit",
    "missing": "missingvalue missingvalues fillvalue nodata",
    "tpw": "pwv iwv ipw ipwv pw pwat tcwv wvp precipitablewater precipitablewatervapor totalprecipitablewater "
    "integratedwatervapor totalcolumnwatervapor watervaporpath watervapor vapor wvapor wasserdampf",
    "clw": "lwp clwp tclw liquidwaterpath cloudliquidwater cloudliquidwaterpath cloudwater",
    "wind_speed": "wind winds ws windspd wspeed ws401 u10n windgeschwindigkeit vent vitesseduvent",
    "sst": "wtmp seasurfacetemperature seasurfacetemp seatemperature seatemp watertemperature watertemp "
    "seawatertemperature seasurfacesubskintemperature seasurfacefoundationtemperature "
    "wassertemperatur températuredeleau températuredelamer",
    "sea_ice": "sic seaiceconcentration iceconcentration",
    "temperature": "t temp tdry airtemp tair",
    "humidity": "q",
    "mixing_ratio": "mixr mr humiditymixingratio",
    "dewpoint": "td dp dwpt dewp dewpt dewpointtemperature",
    "dewpoint_depression": "dpd dpdp",
    "relative_humidity": "rh relh relhum",
    "pressure": "p pres press plev airpressure pressurelevel",
    "surface_pressure": "psfc ps surfaceairpressure",
    "depth": "sensordepth",
    "wind_height": "anemometerheight windsensorheight sensorheight measurementheight",
}
ROLES = tuple(_NAMES)
_OTHER_MEANINGS = {"ts", "pr", "air", "precip"}  # in a table, these are seldom what a model means by them
_IMPLIED_UNITS = {"wtmp": "degC", "mjd": "days since 1858-11-17", "ws401": "m s-1"}
_IMPLIED_UNITS |= {"utc": "UTC", "gmt": "UTC", "localtime": "local"}
_SPELLINGS = {"ms": "m/s", "mps": "m/s", "kmh": "km/h", "mmh": "mm/h", "gkg": "g/kg", "kgkg": "kg/kg"}
_SPELLINGS |= {"kgm2": "kg m-2", "gm2": "g m-2", "gcm2": "g cm-2", "oc": "degC", "pct": "%"}
_SPELLINGS |= {"kn": "knots", "knoten": "knots", "nœuds": "knots", "noeuds": "knots", "nds": "knots"}
_BRACKETS = re.compile(r"[(\[{](?:units?\s*=\s*)?\"?(.*?)\"?[)\]}]\s*")
_HEIGHT = re.compile(r"[\s_,@(\[]*(?:at[\s_]*)?(?<![\d.])(\d+(?:\.\d+)?)[\s_]?m(?![a-z/]|[\s_]s)[)\]]?", re.I)
_ANGLE = re.compile(r"(?:dec(?:imal)?|deg(?:rees?)?|dd|wgs84)*(?:[nsew]|north|south|east|west)?")
# pint reads far more as units, such as the "qc" of wind_qc: a tiny part of the speed of light.
_FAMILIAR = re.compile(
    r"[°%]|deg|k|g|m(?!c$)|[cf]$|cel|cent|cm|fa|feet|fraction|ft|h?pa|hecto|in|percent|d(eci)?bar"
)
_OF_TIME = re.compile(r"utc.*|gmt.*|z|[a-z]{1,3}[sde]t|local(time)?|lt|iso(8601)?|unix|excel|s|sec(onds)?")


class Heading(NamedTuple):
    """A heading, as it is understood."""

    role: str  # a product, a key of `_NAMES`, either with "_units" after it, or "" if it is unknown
    units: str = ""  # of a time, its zone or its format
    height: float | None = None  # m, of a wind


def plain(text: str) -> str:
    """Return text without typographic forms, such as superscripts, wide digits and the Unicode minus."""
    if text.isascii():
        return text.strip()
    text = unicodedata.normalize("NFKC", re.sub("[º˚]", "°", text))
    return re.sub("[\u2010-\u2015\u2212]", "-", text).replace("·", " ").strip("\ufeff\u200b \t")


def squashed(text: str) -> str:
    """Return a name's letters and digits, in lower case and with one spelling of vapour."""
    return re.sub(r"[\W_]", "", text.lower()).replace("vapour", "vapor")


def is_under_water(units: str) -> bool:
    """Return whether a pressure in these units is the sea's, and so a depth."""
    return squashed(units) in ("db", "dbar", "decibar", "decibars")


def hemispheres_in(units: str) -> set[str]:
    """Return the initials of the hemispheres that units such as degS name; none for "west is negative"."""
    words = re.findall("[a-z]+|-", re.sub("(?<=[a-z])(?=[SW])", " ", units).lower())
    if any(word.startswith(("neg", "-")) for word in words):
        return set()
    return {word[0].upper() for word in words if re.fullmatch("[nsew]|north|south|east|west", word)}


def standard_units(text: str) -> str:
    """Return units as `reprocess.cf` reads them, from the spellings of headings such as `wind_ms`."""
    text = plain(text)
    text = (found[1] if (found := _BRACKETS.fullmatch(text)) else text).removeprefix("in ").strip()
    if text.lower().strip("-=") in ("", "n/a", "none", "unit", "units"):
        return ""
    return _SPELLINGS.get(squashed(text), text)


class Vocabulary:
    """Tells the roles of headings, for some products."""

    def __init__(self, products: Mapping[str, Quantity]) -> None:
        self.quantities = {**AUXILIARY, **products}
        self._roles = {name: role for role in (*_NAMES, *products) for name in _names_of(role)}
        self._roles |= {squashed(role): role for role in (*_NAMES, *products)}

    def role_of(self, name: str) -> str:
        """Return the role of a name that has no units in it, or ""."""
        return self._roles.get(squashed(name), "")

    def understand(self, heading: str) -> Heading:
        """Return a heading's role and units. It is a known name, which only units may follow."""
        text = plain(heading).lstrip("#% ")
        if (subject := self.role_of(re.sub("units?$", "", text, flags=re.I))) and not self.role_of(text):
            return Heading(f"{subject}_units")
        if found := _HEIGHT.search(text):
            wind = self.understand(f"{text[: found.start()]} {text[found.end() :]}")
            if wind.role == "wind_speed":
                return wind._replace(height=float(found[1]))
        brackets = [standard_units(inside) for inside in _BRACKETS.findall(text)]
        text = _BRACKETS.sub(" ", text).strip()
        for name, rest in _splits(text):
            role = self.role_of(name)
            stated = [units for units in (standard_units(rest), *brackets) if units]
            if role and len(stated) <= 1 and (not rest or self.are_units(standard_units(rest), role)):
                return Heading(role, stated[0] if stated else _IMPLIED_UNITS.get(squashed(name), ""))
        return Heading("")

    def units_in(self, heading: str, role: str) -> str:
        """Return the units in a heading that the user has chosen for a role, or ""."""
        if (known := self.understand(heading)).role == role:
            return known.units
        text = plain(heading)
        brackets = [standard_units(inside) for inside in _BRACKETS.findall(text)]
        endings = [standard_units(rest) for _, rest in _splits(text)][::-1]
        fitting = [units for units in (*brackets, *endings) if self.are_units(units, role)]
        return next(iter(fitting or brackets), "")

    def units_mentioned(self, sentence: str, role: str) -> str:
        """Return the units that a sentence such as "Wind is in knots" gives to a role, or ""."""
        words = re.findall(r"[^\s,;:=()\[\]\"]+", plain(sentence).rstrip("."))
        subject = ""
        for at, word in enumerate(words):
            if (named := self.role_of(word)) in self.quantities or (named == "units" and not subject):
                subject = named
            elif subject in (role, "units") and word.lower() != "in" and not words[at - 1][-1].isdigit():
                for units in map(standard_units, (" ".join(words[at : at + 2]), word)):
                    if self.are_units(units, role):
                        return units
        return ""

    def are_units(self, text: str, role: str) -> bool:
        """Return whether text can be the units of a role."""
        if role in ("lat", "lon"):
            return bool(text and _ANGLE.fullmatch(squashed(text)))
        if role in TIME_ROLES:
            return bool(_OF_TIME.fullmatch(squashed(text))) or " since " in text
        if role not in self.quantities or not _FAMILIAR.match(text.lower().replace(" ", "")):
            return False
        return convertible(text, self.quantities[role].units) or (role == "humidity" and text == "%")


def without_units(heading: str) -> str:
    """Return a heading's name for comparisons: in lower case, and without what it has in brackets."""
    return squashed(_BRACKETS.sub("", plain(heading)))


def _splits(text: str) -> Iterable[tuple[str, str]]:
    """Yield the ways to cut text into a name and a rest at a separator, the longest name first."""
    yield text.rstrip(), text[-1:] if text.endswith("%") else ""
    for cut in reversed(list(re.finditer(r"[\s_,/.:-]+|(?=°)", text))):
        if text[cut.end() :]:
            yield text[: cut.start()], text[cut.end() :]


@functools.cache
def _names_of(role: str) -> set[str]:
    return set(map(squashed, {*_NAMES.get(role, "").split(), *known_names(role)})) - _OTHER_MEANINGS
