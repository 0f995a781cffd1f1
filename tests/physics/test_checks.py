"""Arguments in the wrong units are refused."""

import numpy as np
import pytest

from reprocess import physics
from reprocess.errors import ConfigError
from reprocess.instruments.sensors import SSMI
from tests.physics.test_surfaces import LAND

SEA = {"frequency": 37.0, "zenith": 53.1, "temperature": 290.0, "wind": 7.0}
SOUND = {
    physics.fastem1_sea_emissivity: SEA,
    physics.meissner_wentz_sea_emissivity: {**SEA, "salinity": 35.0},
    physics.wind_emissivity: SEA,
    physics.nesdis_sea_emissivity: SEA,
    physics.land_emissivity: {"frequency": 37.0, "zenith": 53.1, **LAND},
    physics.frozen_emissivity: {"frequency": 37.0, "zenith": 53.1, "kind": "dry_snow"},
}


@pytest.mark.parametrize(
    ("model", "name", "wrong"),
    [
        *((model, "frequency", 37e9) for model in SOUND),
        (physics.fastem1_sea_emissivity, "temperature", 17.0),
        (physics.fastem1_sea_emissivity, "wind", -7.0),
        (physics.meissner_wentz_sea_emissivity, "temperature", 17.0),
        (physics.meissner_wentz_sea_emissivity, "wind", -7.0),
        (physics.meissner_wentz_sea_emissivity, "salinity", -999.0),
        (physics.wind_emissivity, "temperature", 17.0),
        (physics.nesdis_sea_emissivity, "temperature", 17.0),
        (physics.land_emissivity, "soil_temperature", 17.0),
        (physics.land_emissivity, "skin_temperature", 22.0),
        (physics.land_emissivity, "soil_moisture", 20.0),
        (physics.land_emissivity, "vegetation_fraction", 60.0),
        (physics.land_emissivity, "lai", -999.0),
    ],
)
def test_surfaces_refuse_wrong_units(model, name, wrong):
    sound = SOUND[model]
    with pytest.raises(ConfigError, match=f"^{name} must"):
        model(**sound | {name: np.array([sound[name], np.nan, wrong])})


def test_a_surface_in_celsius_is_refused():
    air = physics.Atmosphere([1.0, 500.0, 1000.0], [280.0] * 3, [0.0, 1.0, 8.0])
    with pytest.raises(ConfigError, match="surface_temperature must be in K"):
        physics.brightness_temperature(air, SSMI.channels, surface_temperature=22.0, emissivity=0.5)
    with pytest.raises(ConfigError, match="surface_temperature must be in K"):
        physics.channel_emission(air, SSMI.channels).emissivity(22.0, 200.0)
