"""The radiometers and their channels."""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Literal, NamedTuple

import numpy as np

from reprocess.arrays import Floats

# QV and QH are vertical and horizontal at nadir only: a cross-track mirror rotates them with the scan.
Polarisation = Literal["V", "H", "QV", "QH"]
Scan = Literal["cross-track", "conical"]


@dataclass(frozen=True)
class Band:
    """How an algorithm asks for a channel: by its physics, not by its position.

    Parameters
    ----------
    frequency : float
        The centre frequency, GHz. A channel within 0.1 GHz matches.
    polarisation : {"V", "H", "QV", "QH"}, optional
        By default, whichever the sensor has.
    offset : float
        GHz from the centre to the passbands, which distinguishes 183.31 +- 1 from 183.31 +- 7. 0 matches any.

    Examples
    --------
    >>> str(Band(183.31, "H", 7))
    '183.31+-7 GHz H'
    """

    frequency: float
    polarisation: Polarisation | None = None
    offset: float = 0.0

    def __str__(self) -> str:
        offset = f"+-{self.offset:g}" if self.offset else ""
        return f"{self.frequency:g}{offset} GHz {self.polarisation or ''}".strip()


@dataclass(frozen=True)
class Channel:
    """One channel of a radiometer.

    Parameters
    ----------
    name : str
        Ends the names of its products, as in `tb_19v` and `emissivity_23`.
    frequency : float
        The centre frequency, GHz.
    polarisation : {"V", "H", "QV", "QH"}
        QV and QH are vertical and horizontal at nadir only, as for a cross-track scan.
    nedt : float
        The specified noise (NEDT), K.
    bandwidth : float
        Of each passband, GHz.
    offsets : tuple of float
        The passbands lie at frequency +- offsets[0] +- offsets[1], GHz.

    Examples
    --------
    >>> Channel("19v", 19.35, "V", 0.45, 0.24).matches(Band(19.35))
    True
    """

    name: str
    frequency: float
    polarisation: Polarisation
    nedt: float
    bandwidth: float
    offsets: tuple[float, ...] = ()

    @property
    def band(self) -> Band:
        """The band that asks for this channel."""
        return Band(self.frequency, self.polarisation, self.offsets[-1] if self.offsets else 0.0)

    def matches(self, band: Band) -> bool:
        """Return whether this is the channel that `band` asks for."""
        innermost = self.offsets[-1] if self.offsets else 0.0
        return (
            abs(self.frequency - band.frequency) < 0.1
            and band.polarisation in (None, self.polarisation)
            and (band.offset == 0 or abs(innermost - band.offset) < 0.1 * band.offset)
        )


class Family(StrEnum):
    """A design of radiometer for which corrections are published. They apply to every sensor of the family.

    Attributes
    ----------
    SSMI
        SSM/I's antenna pattern coefficients apply.
    AMSUA
        AMSU-A's scan asymmetry correction and NCEP's antenna efficiencies apply.
    """

    SSMI = "ssmi"
    AMSUA = "amsua"


class Sampling(NamedTuple):
    """Channels that a sensor samples more densely than its coarsest ones.

    Parameters
    ----------
    channels : tuple of str
        Their names.
    views : int
        FOVs in a scan.
    scans : int
        Scans for each scan of the coarsest channels.
    """

    channels: tuple[str, ...]
    views: int
    scans: int = 1


@dataclass(frozen=True)
class Sensor:
    """A radiometer, at the sampling of its coarsest footprints.

    Parameters
    ----------
    name : str
        In lower case, as workflows and records spell it.
    title : str
        As messages and attributes spell it.
    scan : {"cross-track", "conical"}
        The scan geometry.
    views : int
        FOVs in a scan.
    scan_period : float
        Seconds between scans.
    footprint_km : float
        The longest half-power axis of the widest beam; at nadir for a cross-track scan.
    view_step : float
        Degrees of scan angle (cross-track) or azimuth (conical) between FOVs.
    channels : tuple of Channel
        In the instrument's order.
    source : str
        Where these numbers are published.
    partner : str, optional
        The coarse sounder whose channels this one borrows, as MHS borrows AMSU-A's.
    has_counts : bool
        Whether some of its files hold counts, which are calibrated here.
    family : Family, optional
        The design whose published corrections apply.
    samplings : tuple of Sampling
        The finer samplings.
    optional_channels : tuple of Channel
        Further channels that only some archives hold. A swath has them if its input does.

    Examples
    --------
    >>> MHS.pairs_with(AMSUA), MHS.pairs_with(AMSUB)
    (True, False)
    >>> [channel.name for channel in AMSR2.all_channels[-4:]]
    ['89v', '89h', '6v', '6h']
    """

    name: str
    title: str
    scan: Scan
    views: int
    scan_period: float
    footprint_km: float
    view_step: float
    channels: tuple[Channel, ...]
    source: str
    partner: str | None = None
    has_counts: bool = False
    family: Family | None = None
    samplings: tuple[Sampling, ...] = ()
    optional_channels: tuple[Channel, ...] = ()

    @property
    def all_channels(self) -> tuple[Channel, ...]:
        """Every channel that a swath may have: `channels`, and then the optional ones of other names."""
        names = {channel.name for channel in self.channels}
        return (*self.channels, *(extra for extra in self.optional_channels if extra.name not in names))

    def pairs_with(self, other: "Sensor") -> bool:
        """Return whether one of the two sensors borrows the other's channels."""
        return self.partner == other.name or other.partner == self.name

    @property
    def scan_angles(self) -> Floats:
        """Angle of each view from the middle of the scan, degrees; negative in the first half."""
        return (np.arange(self.views) - (self.views - 1) / 2) * self.view_step


_OXYGEN_LINE_GAP = 57.290344  # GHz, the local oscillator of AMSU-A channels 9-14

AMSUA = Sensor(
    name="amsua",
    title="AMSU-A",
    scan="cross-track",
    views=30,
    scan_period=8.0,
    footprint_km=48.0,
    view_step=10 / 3,
    channels=(
        Channel("23", 23.8, "QV", 0.30, 0.270),
        Channel("31", 31.4, "QV", 0.30, 0.180),
        Channel("50", 50.3, "QV", 0.40, 0.180),
        Channel("52p8", 52.8, "QV", 0.25, 0.400),
        Channel("53p6", 53.596, "QH", 0.25, 0.170, (0.115,)),
        Channel("54p4", 54.4, "QH", 0.25, 0.400),
        Channel("54p9", 54.94, "QV", 0.25, 0.400),
        Channel("55p5", 55.5, "QH", 0.25, 0.330),
        Channel("57a", _OXYGEN_LINE_GAP, "QH", 0.25, 0.330),
        Channel("57b", _OXYGEN_LINE_GAP, "QH", 0.40, 0.078, (0.217,)),
        Channel("57c", _OXYGEN_LINE_GAP, "QH", 0.40, 0.036, (0.3222, 0.048)),
        Channel("57d", _OXYGEN_LINE_GAP, "QH", 0.60, 0.016, (0.3222, 0.022)),
        Channel("57e", _OXYGEN_LINE_GAP, "QH", 0.80, 0.008, (0.3222, 0.010)),
        Channel("57f", _OXYGEN_LINE_GAP, "QH", 1.20, 0.003, (0.3222, 0.0045)),
        Channel("89", 89.0, "QV", 0.50, 6.0),
    ),
    source="NOAA KLM User's Guide",
    has_counts=True,
    family=Family.AMSUA,
)

_WATER_LINE = 183.31  # GHz

# The 89 GHz channels are named apart from AMSU-A's, which flies on the same platforms.
AMSUB = Sensor(
    name="amsub",
    title="AMSU-B",
    scan="cross-track",
    views=90,
    scan_period=8 / 3,
    footprint_km=16.0,
    view_step=1.1,
    channels=(
        Channel("89b", 89.0, "QV", 0.37, 1.0, (0.9,)),
        Channel("150", 150.0, "QV", 0.84, 1.0, (0.9,)),
        Channel("183_1", _WATER_LINE, "QV", 1.06, 0.5, (1.0,)),
        Channel("183_3", _WATER_LINE, "QV", 0.70, 1.0, (3.0,)),
        Channel("183_7", _WATER_LINE, "QV", 0.60, 2.0, (7.0,)),
    ),
    source="NOAA KLM User's Guide",
    partner=AMSUA.name,
    has_counts=True,
)

MHS = Sensor(
    name="mhs",
    title="MHS",
    scan="cross-track",
    views=90,
    scan_period=8 / 3,
    footprint_km=16.0,
    view_step=10 / 9,
    channels=(
        Channel("89b", 89.0, "QV", 0.22, 2.8),
        Channel("157", 157.0, "QV", 0.34, 2.8),
        Channel("183_1", _WATER_LINE, "QH", 0.51, 0.5, (1.0,)),
        Channel("183_3", _WATER_LINE, "QH", 0.40, 1.0, (3.0,)),
        Channel("190", 190.311, "QV", 0.46, 2.2),
    ),
    source="NOAA KLM User's Guide",
    partner=AMSUA.name,
    has_counts=True,
)

SSMI = Sensor(
    name="ssmi",
    title="SSM/I",
    scan="conical",
    views=64,
    scan_period=3.8,  # the low frequencies are sampled on every second turn
    footprint_km=69.0,
    view_step=1.6,
    channels=(
        Channel("19v", 19.35, "V", 0.45, 0.24, (0.13,)),
        Channel("19h", 19.35, "H", 0.42, 0.24, (0.13,)),
        Channel("22v", 22.235, "V", 0.74, 0.24, (0.13,)),
        Channel("37v", 37.0, "V", 0.37, 0.9, (0.55,)),
        Channel("37h", 37.0, "H", 0.38, 0.9, (0.55,)),
        Channel("85v", 85.5, "V", 0.69, 1.4, (0.8,)),
        Channel("85h", 85.5, "H", 0.73, 1.4, (0.8,)),
    ),
    source="Hollinger 1989, SSM/I calibration/validation report",
    family=Family.SSMI,
    samplings=(Sampling(("85v", "85h"), views=128, scans=2),),
)


def _pair(name: str, frequency: float, nedt: tuple[float, float], bandwidth: float) -> tuple[Channel, ...]:
    """Return the vertical and horizontal channels of one feed."""
    return (
        Channel(f"{name}v", frequency, "V", nedt[0], bandwidth),
        Channel(f"{name}h", frequency, "H", nedt[1], bandwidth),
    )


# The imaging and humidity channels. Those at 183 GHz are named apart from the cross-track sounders',
# whose means are over other angles.
SSMIS = Sensor(
    name="ssmis",
    title="SSMIS",
    scan="conical",
    views=90,
    scan_period=1.9,
    footprint_km=73.0,
    view_step=1.6,
    channels=(
        *_pair("19", 19.35, (0.7, 0.7), 0.4),
        Channel("22v", 22.235, "V", 0.7, 0.4),
        *_pair("37", 37.0, (0.5, 0.5), 1.5),
        *_pair("91", 91.655, (0.9, 0.9), 3.0),
        Channel("150h", 150.0, "H", 0.88, 1.5),
        Channel("183_1h", _WATER_LINE, "H", 1.25, 0.5, (1.0,)),
        Channel("183_3h", _WATER_LINE, "H", 1.0, 1.0, (3.0,)),
        Channel("183_7h", _WATER_LINE, "H", 1.2, 1.5, (6.6,)),
    ),
    source="NOAA MiRS sensor description",
    family=Family.SSMI,
    samplings=(Sampling(("91v", "91h", "150h", "183_1h", "183_3h", "183_7h"), views=180),),
)

AMSR2 = Sensor(
    name="amsr2",
    title="AMSR2",
    scan="conical",
    views=243,
    scan_period=1.5,
    footprint_km=42.0,
    view_step=0.62,
    channels=(
        *_pair("10", 10.65, (0.6, 0.6), 0.1),
        *_pair("18", 18.7, (0.6, 0.6), 0.2),
        *_pair("23", 23.8, (0.6, 0.6), 0.4),
        *_pair("36", 36.5, (0.6, 0.6), 1.0),
        *_pair("89", 89.0, (1.1, 1.1), 3.0),
    ),
    source="WMO OSCAR instrument table",
    samplings=(Sampling(("89v", "89h"), views=486),),
    optional_channels=_pair("6", 6.925, (0.3, 0.3), 0.35),  # NASA's intercalibrated files leave them out
)
AMSRE = replace(
    AMSR2,
    name="amsre",
    title="AMSR-E",
    footprint_km=51.0,
    source="Kawanishi et al. 2003, IEEE Trans. Geosci. Remote Sens. 41, 184",
)

TMI = Sensor(
    name="tmi",
    title="TMI",
    scan="conical",
    views=104,
    scan_period=1.9,
    footprint_km=72.0,  # 63 km before the orbit was raised in August 2001
    view_step=1.25,
    channels=(
        *_pair("10", 10.65, (0.63, 0.54), 0.1),
        *_pair("19", 19.35, (0.50, 0.47), 0.5),
        Channel("21v", 21.3, "V", 0.71, 0.2),
        *_pair("37", 37.0, (0.36, 0.31), 2.0),
        *_pair("85", 85.5, (0.52, 0.93), 3.0),
    ),
    source="Kummerow et al. 1998, J. Atmos. Oceanic Technol. 15, 809",
    samplings=(Sampling(("85v", "85h"), views=208),),
)

BUILT_IN_SENSORS = {sensor.name: sensor for sensor in (AMSUA, AMSUB, MHS, SSMI, SSMIS, AMSRE, AMSR2, TMI)}
