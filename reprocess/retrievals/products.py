"""The built-in products, which are the variables of a record.

Where noise can carry a footprint past a physical limit (cloud water, vapour and wind below 0, emissivity
above 1), the valid range goes past it too: clipping or dropping one tail would bias every mean.
"""

from reprocess.instruments import Channel
from reprocess.retrievals.declaration import Product

TPW = Product(
    "tpw",
    "total precipitable water",
    "kg m-2",
    "atmosphere_mass_content_of_water_vapor",
    (-5.0, 90.0),
    "Over ice-free open sea, outside rain.",
)
CLW = Product(
    "clw",
    "cloud liquid water path",
    "kg m-2",
    "atmosphere_mass_content_of_cloud_liquid_water",
    (-0.5, 6.0),
    "Over ice-free open sea. Includes the liquid in rain. Negative noise is kept in the means.",
)
CLW_NONRAINING = Product(
    "clw_nonraining",
    "cloud liquid water path outside rain",
    "kg m-2",
    None,
    CLW.valid_range,
    "clw without the footprints that the sensor's rain screen removes. Drizzle and light rain pass the screen.",
)
RWP = Product(
    "rwp",
    "liquid water path in rain",
    "kg m-2",
    None,
    (-0.5, 15.0),
    "Over ice-free open sea; 0 without rain. Includes the cloud of a raining footprint: do not add it to clw.",
)
WIND_SPEED = Product(
    "wind_speed",
    "wind speed over the sea",
    "m s-1",
    "wind_speed",
    (-6.0, 40.0),
    "Over ice-free open sea, outside rain and thick cloud. Negative noise is kept in the means.",
)
SST = Product(
    "sst",
    "sea surface temperature",
    "K",
    "sea_surface_subskin_temperature",
    (260.0, 315.0),
    "Over ice-free open sea, outside rain. Noise below freezing is kept in the means.",
)
RAIN_RATE = Product(
    "rain_rate",
    "rain rate",
    "mm h-1",
    "rainfall_rate",
    (0.0, 35.0),
    "0 without rain; missing over snow, sea ice and coasts.",
)
RAIN_FREQUENCY = Product(
    "rain_frequency",
    "fraction of footprints with rain",
    "1",
    None,
    (0.0, 1.0),
    "0 or 1 in a footprint; missing over snow, sea ice and coasts.",
)
IWP = Product(
    "iwp",
    "ice water path of precipitation-sized particles",
    "kg m-2",
    "atmosphere_mass_content_of_cloud_ice",
    (0.0, 3.0),
    "0 where none is detected; missing over snow, frozen ground, sea ice and coasts. Cirrus is not seen.",
)
ICE_DIAMETER = Product(
    "ice_diameter",
    "effective diameter of ice particles",
    "mm",
    None,
    (0.0, 3.5),
    "Only where ice is detected, so a mean is over those footprints alone and is not weighted by mass.",
)
SEA_ICE = Product(
    "sea_ice",
    "sea-ice concentration",
    "%",
    "sea_ice_area_fraction",
    (0.0, 100.0),
    "0 over ice-free sea; missing near land.",
)
SNOW_COVER = Product(
    "snow_cover",
    "fraction of footprints with dry snow",
    "1",
    "surface_snow_area_fraction",
    (0.0, 1.0),
    "0 or 1 in a footprint, over land. Wet or thin snow is not seen. Always 1 on the ice sheets.",
)
SWE = Product(
    "swe",
    "snow water equivalent",
    "kg m-2",
    "surface_snow_amount",
    (0.0, 500.0),
    "0 over snow-free land; missing on the ice sheets and for snow in Tibet.",
)
LST = Product(
    "lst",
    "land surface temperature",
    "K",
    "surface_temperature",
    (200.0, 350.0),
    "Over snow-free land, outside rain, at the time of the overpass.",
)
SOIL_WETNESS = Product(
    "soil_wetness",
    "soil wetness index",
    "K",
    None,
    (-50.0, 120.0),
    "85 GHz H minus 19 GHz H, over snow-free land outside rain. An index: bare desert also raises it.",
)
VEGETATION_INDEX = Product(
    "vegetation_index",
    "microwave polarisation difference index",
    "1",
    None,
    (-0.02, 0.2),
    "(V - H) / (V + H) at 37 GHz, over snow-free land outside rain. It falls as vegetation thickens.",
)
SOIL_MOISTURE = Product(
    "soil_moisture",
    "volumetric moisture of the top centimetre of soil",
    "m3 m-3",
    "volume_fraction_of_condensed_water_in_soil",
    (0.0, 0.6),
    "Missing under dense vegetation, snow and rain.",
)
TEMPERATURE = Product(
    "temperature",
    "air temperature",
    "K",
    "air_temperature",
    (150.0, 340.0),
    "Missing below the ground.",
    layered=True,
)
HUMIDITY = Product(
    "humidity",
    "specific humidity",
    "kg kg-1",
    "specific_humidity",
    (0.0, 0.05),
    "Missing below the ground.",
    layered=True,
)


def emissivity(channel: Channel) -> Product:
    """Return the product for land emissivity in one channel."""
    return Product(
        f"emissivity_{channel.name}",
        f"land surface emissivity at {_describe(channel)}",
        "1",
        "surface_microwave_emissivity",
        (0.3, 1.1),
        "Over snow-free land, outside rain. Values above 1 are kept, as clipping biases means.",
        family="emissivity",
    )


def brightness_temperature(channel: Channel) -> Product:
    """Return the product for one channel as observed."""
    return Product(
        f"tb_{channel.name}",
        f"brightness temperature at {_describe(channel)}",
        "K",
        "toa_brightness_temperature",
        (20.0, 350.0),
        "All surfaces, weather and viewing angles; no limb adjustment. A sounder's uncorrected files give "
        "antenna temperatures unless an antenna pattern is named; the variable's long name then says so.",
        family="tb",
    )


def _describe(channel: Channel) -> str:
    """Name a channel's frequency, in the same words for all sensors' channels of that name."""
    if channel.offsets and channel.frequency > 180:  # opaque, so the polarisation does not matter
        return f"{channel.frequency:g}+-{channel.offsets[0]:g} GHz"
    # Outside the oxygen band two passbands lie close together, and nobody names them.
    sidebands = "".join(f"+-{offset:g}" for offset in channel.offsets if 50 < channel.frequency < 70)
    return f"{channel.frequency:g}{sidebands} GHz {channel.polarisation}"
