"""The models of the sea surface that the simulator and the physical retrievals can be told to use."""

from enum import StrEnum

from reprocess.arrays import Floats
from reprocess.physics.fastem import fastem1_sea_emissivity
from reprocess.physics.meissner_wentz import meissner_wentz_sea_emissivity


class SeaModel(StrEnum):
    """A model of the sea surface, by the name that settings and tables give it.

    Attributes
    ----------
    MEISSNER_WENTZ
        "meissner-wentz": `meissner_wentz_sea_emissivity`, with `sky_reflection`.
    FASTEM1
        "fastem1": `fastem1_sea_emissivity`, which reflects the sky as a mirror and has no wind direction.

    Examples
    --------
    >>> [round(float(model.emissivity(37.0, 53.1, 293.15, 10.0)[0]), 2) for model in SeaModel]
    [0.64, 0.65]
    """

    MEISSNER_WENTZ = "meissner-wentz"
    FASTEM1 = "fastem1"

    def emissivity(
        self,
        frequency: Floats | float,
        zenith: Floats | float,
        temperature: Floats | float,
        wind: Floats | float,
        direction: Floats | float | None = None,
    ) -> tuple[Floats, Floats]:
        """Return the emissivity (V, H), for the arguments of `meissner_wentz_sea_emissivity`."""
        if self is SeaModel.FASTEM1:
            return fastem1_sea_emissivity(frequency, zenith, temperature, wind)
        return meissner_wentz_sea_emissivity(frequency, zenith, temperature, wind, direction)
