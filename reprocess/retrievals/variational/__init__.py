"""The variational retrieval (1DVAR), in the manner of NOAA's MiRS."""

import numpy as np

from reprocess.arrays import Floats
from reprocess.retrievals.declaration import PRESSURE_LEVELS, Retrieval, retrieval
from reprocess.retrievals.scene import Scene
from reprocess.retrievals.surface import SurfaceType
from reprocess.retrievals.variational import outputs
from reprocess.retrievals.variational.bias import SHIPPED, bias
from reprocess.retrievals.variational.inputs import BACKGROUND, collect_inputs
from reprocess.retrievals.variational.settings import CHANNELS
from reprocess.retrievals.variational.sounding import sound
from reprocess.swath import Kind


def _retrieve(scene: Scene) -> tuple[Floats, ...]:
    """Run the 1DVAR on a scene, and return its products and then its diagnostics."""
    sensor, land = scene.sensor.name, scene.surface_type is SurfaceType.LAND
    results = {}
    for product in (*outputs.products(sensor), *outputs.diagnostics(sensor)):
        shape = (len(scene), len(PRESSURE_LEVELS)) if product.layered else len(scene)
        results[product.name] = np.full(shape, np.nan, np.float32)
    inputs = collect_inputs(scene)
    if inputs.rows.size:
        names = [channel.name for channel in inputs.channels]
        observed = inputs.observed - bias(scene, names, "the 1DVAR", inputs.settings.sea_model)[inputs.rows]
        sounding = sound(inputs.channels, observed, inputs.where, inputs.background, inputs.settings)
        for name, values in outputs.fields(sensor, inputs, sounding, land=land):
            results[name][inputs.rows] = values
        if land and not outputs.seen(inputs, outputs.VAPOUR_SOUNDING).any():
            scene.note(
                "without channels at 183 GHz, the 1DVAR's vapour over land and ice is mostly climatology"
            )
        wide_sea = scene.surface_type is SurfaceType.SEA and inputs.rows.size > 500
        if wide_sea and sounding.converged.mean() < 0.5:
            scene.note("under half of the sea converged in the 1DVAR: a channel may be faulty or biased")
    return tuple(results.values())


def _declare(sensor: str) -> Retrieval:
    products = outputs.products(sensor)
    version = "2"
    for table in (BACKGROUND, *SHIPPED.values()):
        version = table.version(version)
    declare = retrieval(
        "1dvar",
        version=version,
        sensors=[sensor],
        products=products,
        channels=[],
        spare_channels=dict.fromkeys([channel.band for channel in CHANNELS[sensor]], ""),
        takes=Kind.BRIGHTNESS,
        surfaces=list(SurfaceType),
        citation="After Boukabara et al. 2011, IEEE Trans. Geosci. Remote Sens. 49, 3249; Rodgers 1976",
        default=False,
        diagnostics=outputs.diagnostics(sensor),
        withheld=outputs.WITHHELD.get(sensor),
        comments={
            product.name: outputs.COMMENTS.get(product.name, outputs.EMISSIVITY_COMMENT)
            for product in products
        },
    )
    return declare(_retrieve)


RETRIEVALS = tuple(map(_declare, CHANNELS))
