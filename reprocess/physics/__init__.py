"""Microwave physics as vectorised functions whose arguments broadcast.

Frequency is in GHz, temperature in K, pressure in hPa, angles in degrees and wind in m/s. Permittivity is
relative, with a negative imaginary part. Levels run from the top down along the last axis. NaN gives NaN.
"""

from reprocess.physics.absorption import (
    ROSENKRANZ_1998,
    ROSENKRANZ_2017,
    Spectroscopy,
    gas_absorption,
    liquid_absorption,
    nitrogen_absorption,
    oxygen_absorption,
    water_vapour_absorption,
)
from reprocess.physics.atmosphere import (
    Atmosphere,
    mass_absorption,
    saturation_vapour_pressure,
    specific_humidity,
    vapour_pressure,
)
from reprocess.physics.bulk_atmosphere import BulkAtmosphere
from reprocess.physics.canopy import VEGETATION_TYPES, Vegetation, canopy_optics, leaf_permittivity
from reprocess.physics.facets import sky_reflection
from reprocess.physics.fastem import fastem1_sea_emissivity
from reprocess.physics.forward import (
    brightness_temperature,
    channel_emission,
    optical_depth,
    weighting_functions,
)
from reprocess.physics.fresnel import fresnel_reflectivity
from reprocess.physics.land import land_emissivity
from reprocess.physics.meissner_wentz import meissner_wentz_sea_emissivity, wind_emissivity
from reprocess.physics.passbands import Passbands, channel_emissivity, passband_centres, sample_passbands
from reprocess.physics.permittivity import (
    double_debye_permittivity,
    meissner_wentz_permittivity,
    sea_water_permittivity,
)
from reprocess.physics.polarisation import mix_polarisations, scan_angle
from reprocess.physics.sea_emissivity import nesdis_sea_emissivity
from reprocess.physics.sea_models import SeaModel, SeaSurface
from reprocess.physics.snow_ice import FROZEN_TYPES, Spectrum, frozen_emissivity, nadir_frozen_emissivity
from reprocess.physics.soil import SOIL_TYPES, Soil, soil_permittivity, soil_reflectivity
from reprocess.physics.tabulated import TabulatedModel, tabulate
from reprocess.physics.transfer import (
    COSMIC_TEMPERATURE,
    Emission,
    cosmic_background,
    isothermal_brightness_temperature,
    layer_weights,
    layered_emission,
    planck_temperature,
)
from reprocess.physics.two_stream import ice_cloud, scattering_parameter, two_stream_layer, two_stream_slab

__all__ = [
    "COSMIC_TEMPERATURE",
    "FROZEN_TYPES",
    "ROSENKRANZ_1998",
    "ROSENKRANZ_2017",
    "SOIL_TYPES",
    "VEGETATION_TYPES",
    "Atmosphere",
    "BulkAtmosphere",
    "Emission",
    "Passbands",
    "SeaModel",
    "SeaSurface",
    "Soil",
    "Spectroscopy",
    "Spectrum",
    "TabulatedModel",
    "Vegetation",
    "brightness_temperature",
    "canopy_optics",
    "channel_emission",
    "channel_emissivity",
    "cosmic_background",
    "double_debye_permittivity",
    "fastem1_sea_emissivity",
    "fresnel_reflectivity",
    "frozen_emissivity",
    "gas_absorption",
    "ice_cloud",
    "isothermal_brightness_temperature",
    "land_emissivity",
    "layer_weights",
    "layered_emission",
    "leaf_permittivity",
    "liquid_absorption",
    "mass_absorption",
    "meissner_wentz_permittivity",
    "meissner_wentz_sea_emissivity",
    "mix_polarisations",
    "nadir_frozen_emissivity",
    "nesdis_sea_emissivity",
    "nitrogen_absorption",
    "optical_depth",
    "oxygen_absorption",
    "passband_centres",
    "planck_temperature",
    "sample_passbands",
    "saturation_vapour_pressure",
    "scan_angle",
    "scattering_parameter",
    "sea_water_permittivity",
    "sky_reflection",
    "soil_permittivity",
    "soil_reflectivity",
    "specific_humidity",
    "tabulate",
    "two_stream_layer",
    "two_stream_slab",
    "vapour_pressure",
    "water_vapour_absorption",
    "weighting_functions",
    "wind_emissivity",
]
