import numpy as np
import pytest

from reprocess.errors import ConfigError


def table(header, *rows):
    return f"time,lat,lon,{header}\n" + "".join(
        f"2003-01-14 {at:02}:00,10,20,{row}\n" for at, row in enumerate(rows)
    )


@pytest.mark.parametrize(
    ("heading", "cell", "product", "expected"),
    [
        ("PWV (cm)", 4.5, "tpw", 45),
        ("tcwv_kg_m2", 45, "tpw", 45),
        ("Precipitable water [in]", 1, "tpw", 25.4),
        ("IWV/mm", 45, "tpw", 45),
        ("LWP (g m⁻²)", 99, "clw", 0.099),
        ("lwp_gm2", -20, "clw", -0.02),
        ("wind [knots]", 36, "wind_speed", 18.52),
        ("Vitesse du vent (nœuds)", 36, "wind_speed", 18.52),
        ("Windgeschwindigkeit [kn]", 36, "wind_speed", 18.52),
        ("Wassertemperatur [°C]", 18, "sst", 291.15),
        ("WSPD_ms", 9.9, "wind_speed", 9.9),
        ("wind speed in km/h", 36, "wind_speed", 10),
        ("wind_m_s", 5, "wind_speed", 5),
        ("sst_degC", 18, "sst", 291.15),
        ("SST °F", 68, "sst", 293.15),
        ("Water temp (ºC)", -1, "sst", 272.15),
        ("WTMP", 18, "sst", 291.15),
        ("sea_ice %", 99, "sea_ice", 99),
    ],
)
def test_units_in_a_heading(read, heading, cell, product, expected):
    assert read(table(heading, cell)).values == {product: pytest.approx([expected])}


@pytest.mark.parametrize("heading", ["wind (kt)", "PWV (mm)", "sst (degF)", "LWP (g/m2)"])
@pytest.mark.parametrize(
    "fill", ["-999", "999.0", "-99.9", "9999", "1e20", "NaN", "MM", "n/a", "", "--", "inf"]
)
def test_fills_never_become_values(read, heading, fill):
    assert read(table(heading, fill, 50, fill)).row.tolist() == [3]


def test_ninety_nine_is_a_fill_even_where_its_units_make_it_possible(read):
    assert read(table("wind (kt),sst (F)", "99.0,99.9", "10,60")).row.tolist() == [3]


@pytest.mark.parametrize(
    "text",
    [
        "Wind at 10 m is in knots, PWV in cm.\n" + table("wind,pwv", "36,4.5"),
        "# Units: kt and cm\n" + table("wind,pwv", "36,4.5"),
        table("wind,wind_units,pwv,PWV unit", "36,knots,4.5,cm"),
        "Buoy winds (knots) and PWV (cm)\n" + table("wind,pwv", "36,4.5"),
        table("wind,unit,pwv_cm", "36,knots,4.5"),
        table("wind,pwv", "36,4.5").replace("\n", "\n\n# UTC,deg,deg,kt,cm\n", 1),
        table("10 m wind speed (kt),pwv (cm)", "36,4.5").replace("\n", "\n# checked by A, B, C, D, E\n", 1),
    ],
)
def test_units_outside_the_heading(read, text):
    assert read(text).values == {"tpw": pytest.approx([45]), "wind_speed": pytest.approx([18.52])}


def test_the_users_fills_and_units(read):
    points = read(table("sst (K)", 0, 18, "gap", "-5.0"), missing=["gap", 0, "-5"], units={"sst": "C"})
    assert points.values == {"sst": pytest.approx([291.15])}


@pytest.mark.parametrize(
    ("heading", "cells", "message"),
    [
        ("sst", [18, 19], "line 2: 18 in 'sst' is not possible as sst in K; .* --units sst=degC"),
        ("sst (C)", [291, 292], "--units sst=K"),
        ("sst", [65, 70], "--units sst=degF"),
        ("lwp", [0, 0, 0, 0, 0, 0, 3, 80], "--units clw=g/m2"),
        ("pwv", [4.5, 5.1], "line 3: 'pwv' has no units and reaches only 5.1; give --units tpw=cm or"),
        ("sea_ice", [0.2, 0.9], "--units sea_ice=1"),
        ("wind,units", ["4,m/s", "8,kt"], "line 3: 'kt' in the column 'units' differs from 'm/s'"),
        ("wind (Bft)", [4], "cannot convert 'wind .Bft.' from 'Bft'"),
    ],
)
def test_values_that_belie_their_units_are_refused(read, heading, cells, message):
    with pytest.raises(ConfigError, match=message):
        read(table(heading, *cells))


def test_a_rare_impossible_value_is_dropped_and_named(read):
    points = read(table("tpw", 30, 31, 320, 33, 34))
    assert points.values["tpw"].tolist() == [30, 31, 33, 34]
    assert any("line 4: 320 in 'tpw' is not possible" in note for note in points.notes)


def test_directions_errors_and_gusts_are_not_the_product(read):
    points = read(
        table("wind (deg),wind_dir,wind gust,wind (m/s),wind_speed_error,wind_qc", "10,20,30,5,1,1")
    )
    assert points.values == {"wind_speed": [5.0]}
    assert any("the flag 1 in 'wind_qc' was taken for good" in note for note in points.notes)


@pytest.mark.parametrize(
    ("heading", "flags", "good", "winds", "vapour"),
    [
        ("quality", ("Good", "bad", ""), (), [2, 4], [2, 4]),
        ("wind_qc", ("pass", "suspect", "not evaluated"), (), [2, 4], [2, 3, 4]),
        ("QCFlag", (1, 4, "2.0"), (1, 2), [2, 4], [2, 4]),
        ("qc_pwv", (0, 1, 0), "0", [2, 3, 4], [2, 4]),
        ("wind_speed_qc_agg", ("", "X", ""), "none", [2, 4], [2, 3, 4]),
        ("flag", ("NO", "GB", "bad"), "all", [2, 3, 4], [2, 3, 4]),
        ("rain_flag", (0, 1, 0), (), [2, 3, 4], [2, 3, 4]),
    ],
)
def test_flags_reject_their_column_or_the_whole_row(read, heading, flags, good, winds, vapour):
    points = read(table(f"wind,tpw,{heading}", *(f"5,30,{flag}" for flag in flags)), good_flags=good)
    kept = {name: points.row[np.isfinite(values)].tolist() for name, values in points.values.items()}
    assert kept == {"wind_speed": winds, "tpw": vapour}


@pytest.mark.parametrize("flags", [(0, 1), ("", "X"), ("good", 3)])
def test_flags_that_differ_and_do_not_explain_themselves_need_the_option(read, flags):
    with pytest.raises(ConfigError, match=r"'qc' flags 'wind' with .* --good-flags"):
        read(table("wind,qc", *(f"5,{flag}" for flag in flags)))


def test_a_column_without_values_is_named(read):
    with pytest.raises(ConfigError, match="'wind' has no values"):
        read(table("wind", "", "NaN"))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (table("wind", 8), {"wind_height": 4}),
        (table("wind,anemometer height (m)", "8,20"), {"wind_height": 4}),
        (table("wind,anemometer height (cm)", "8,400"), {}),
        (table("wind_speed_4m", 8), {}),
        (table("Wind at 4 m (m/s)", 8), {}),
        ("# Anemometer height: 4.0 m above the sea\n" + table("wind", 8), {}),
    ],
)
def test_wind_is_adjusted_to_ten_metres(read, text, options):
    friction = 8 / (np.log(4 / 10) / 0.4 + 1 / np.sqrt(1.3e-3))  # from U(z) = U(10) + u* / k ln(z / 10)
    points = read(text, **options)
    assert points.values["wind_speed"] == pytest.approx([friction / np.sqrt(1.3e-3)], abs=1e-3)
    assert any("winds at 4 m were adjusted to 10 m" in note for note in points.notes)


def test_sst_is_the_shallowest_temperature_near_the_surface(read):
    rows = [(0, 5, 19), (0, 1, 20), (0, 50, 12), (1, 1, "NaN"), (1, 5, 18), (2, 50, 11), (2, 4000, 1)]
    text = "time,lat,lon,depth,sea_water_temperature (C)\n" + "".join(
        f"2003-01-14 0{hour}:00,10,20,{depth},{value}\n" for hour, depth, value in rows
    )
    assert read(text).values == {"sst": pytest.approx([293.15, 291.15])}
