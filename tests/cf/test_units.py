import pytest

from reprocess.cf.units import conversion
from reprocess.errors import ConfigError


@pytest.mark.parametrize(
    ("units", "wanted", "value"),
    [
        ("mm", "kg m-2", 1),
        ("g/cm^2", "kg m-2", 10),
        ("1e-3 m of water equivalent", "kg m-2", 1),
        ("kg/m2/s", "mm h-1", 3600),
        ("kg m-2s-1", "mm h-1", 3600),
        ("mm/3hr", "mm h-1", 1 / 3),
        ("kg m-3", "m3 m-3", 0.001),
        ("Deg C", "K", 274.15),
        ("degrees_Celsius", "K", 274.15),
        ("C", "K", 274.15),
        ("M/S", "m s-1", 1),
        ("ms-1", "m s-1", 1),
        ("m s⁻¹", "km/h", 3.6),
        ("mb", "Pa", 100),
        ("(0 - 1)", "%", 100),
        ("kgkg-1", "g/kg", 1000),
    ],
)
def test_water_and_the_spellings_that_udunits_lacks(units, wanted, value):
    assert sum(conversion("x", units, wanted)) == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize(
    ("wanted", "spellings"),
    [
        ("m s-1", "km/h, km h-1, km hr**-1, knots, kt, cm/s, m.s-1, meters per second, mile/hour, 0.1 m s-1"),
        ("mm h-1", "mm/day, mm d-1, m s-1, inch/day, mm/min, cm/week, mm/month, m/year"),
        ("kg m-2", "g m-2, kg m**-2, kg/m^2, kg.m-2, 10^-3 kg m-2, 1.e-3 kg/m2, mg cm-2, g/(cm2)"),
        ("K", "degC, degree_Celsius, °C, degF, kelvin, 0.01 K"),
        ("hPa", "Pa, kPa, mbar, millibars, 100 Pa, bar, atm"),
        ("1", "1e-3, 0.01, %, percent, ppmv, ppm, g/kg, g kg-1, mol mol-1, 1e-6"),
    ],
)
def test_units_convert_as_in_udunits(wanted, spellings):
    udunits = pytest.importorskip("cf_units").Unit
    for units in spellings.split(", "):
        scale, offset = conversion("x", units, wanted)
        # Its year is the tropical one, which is shorter than pint's by 2e-5.
        assert 7 * scale + offset == pytest.approx(udunits(units).convert(7.0, wanted), rel=3e-5), units


def test_a_month_is_as_long_as_it_is():
    assert conversion("x", "mm/month", "mm h-1", days=28) == (1 / 672, 0)
    assert conversion("x", "mm/day", "kg m-2 mon-1", days=31) == (31, 0)


@pytest.mark.parametrize(
    ("units", "wanted"),
    [
        ("m", "mm h-1"),
        ("%", "kg kg-1"),
        ("ppmv", "kg kg-1"),
        ("g m-3", "kg kg-1"),
        ("kg/kg", "m3 m-3"),
        ("degrees", "1"),
        ("0.1 celsius", "K"),
        ("m + m", "m"),
        ("0", "1"),
        ("9**9**9 m", "m"),
        ("km/(h", "m s-1"),
        ("", "K"),
    ],
)
def test_units_that_do_not_convert_are_refused(units, wanted):
    with pytest.raises(ConfigError, match="cannot convert"):
        conversion("x", units, wanted)
