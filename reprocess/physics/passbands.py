"""From single frequencies and pure polarisations to what a channel measures."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from reprocess.arrays import Floats
from reprocess.errors import ConfigError
from reprocess.instruments.sensors import Channel
from reprocess.physics.polarisation import mix_polarisations
from reprocess.physics.transfer import Emission

POINTS_PER_PASSBAND = 5


class Passbands(NamedTuple):
    """The frequencies ("nodes") at which a set of channels is computed, and how they are averaged.

    Parameters
    ----------
    frequency : ndarray
        Frequency of each node (node,), GHz.
    weights : ndarray
        Weights (channel, node). Each row adds up to 1.
    """

    frequency: Floats
    weights: Floats

    def average(self, values: Floats) -> Floats:
        """Average values (node, ...) over each channel, giving (..., channel)."""
        return np.tensordot(values, self.weights, axes=(0, 1))

    def average_emission(self, emission: Emission) -> Emission:
        """Average an emission (node, ...) over each channel, giving (..., channel).

        The downwelling is weighted by transmittance, so that its reflection averages exactly too.
        """
        seen = emission.transmittance + 1e-20  # an opaque channel gets the plain mean
        return Emission(
            self.average(emission.upwelling),
            self.average(seen * emission.downwelling) / self.average(seen),
            self.average(emission.transmittance),
        )


Omega: TypeAlias = Callable[[Floats], Floats]  # from the transmittance; both are on (..., channel)


def reflected_by(sky: Emission, channels: Sequence[Channel], omega: Omega | None) -> Emission:
    """Return the channels' emission as a surface reflects it: a rough sea with `omega`, or else a mirror."""
    if omega is None:
        return sky
    return sky.scattered(omega(sky.transmittance), np.array([channel.frequency for channel in channels]))


def passband_centres(channel: Channel) -> Floats:
    """Return the centre of each of a channel's passbands.

    Parameters
    ----------
    channel : Channel
        A channel with no, one or two sideband offsets.

    Returns
    -------
    ndarray
        One, two or four frequencies, GHz.

    Examples
    --------
    >>> passband_centres(Channel("183_7", 183.31, "QV", 0.6, 2.0, (7.0,))).round(2).tolist()
    [176.31, 190.31]
    """
    centres = np.array([channel.frequency])
    for offset in channel.offsets:
        centres = np.add.outer(centres, [-offset, offset]).ravel()
    return centres


def sample_passbands(channels: Sequence[Channel], points: int = POINTS_PER_PASSBAND) -> Passbands:
    """Sample each flat passband at Gauss-Legendre points. Channels of the same band share their nodes.

    Parameters
    ----------
    channels : sequence of Channel
        The radiometer's channels.
    points : int, optional
        Number of frequencies sampled in each passband.

    Returns
    -------
    Passbands
        The nodes, in rising order of frequency, and each channel's weights.

    Raises
    ------
    ConfigError
        If there is no channel, or `points` is below 1.

    Examples
    --------
    >>> sample_passbands([Channel("183_7", 183.31, "QV", 0.6, 2.0, (7.0,))], points=1).weights.tolist()
    [[0.5, 0.5]]
    """
    if not channels or points < 1:
        raise ConfigError(f"need a channel and a point to sample; got {len(channels)} and {points}")
    position, weight = np.polynomial.legendre.leggauss(points)
    sampled = [np.add.outer(passband_centres(ch), position * ch.bandwidth / 2) for ch in channels]
    frequency = np.unique(np.concatenate(sampled))
    weights = np.zeros((len(channels), frequency.size))
    for row, nodes in zip(weights, sampled, strict=True):
        shares = np.broadcast_to(weight / (2 * len(nodes)), nodes.shape)
        np.add.at(row, np.searchsorted(frequency, nodes), shares)
    return Passbands(frequency, weights)


def channel_emissivity(
    channels: Sequence[Channel],
    vertical: Floats | float,
    horizontal: Floats | float,
    scan: Floats | float = 0.0,
) -> Floats:
    """Return the emissivity in each channel's polarisation.

    Parameters
    ----------
    channels : sequence of Channel
        The radiometer's channels.
    vertical, horizontal : ndarray or float
        Emissivity at each channel's frequency (..., channel).
    scan : ndarray or float, optional
        Angle from nadir at the satellite (...), degrees. It affects only the QV and QH channels.

    Returns
    -------
    ndarray
        Emissivity (..., channel).

    Examples
    --------
    >>> channel_emissivity([Channel("23", 23.8, "QV", 0.3, 0.27)], 0.6, 0.4, scan=45.0).round(3).tolist()
    [0.5]
    """
    quasi = mix_polarisations(vertical, horizontal, np.asarray(scan)[..., None])
    choices = dict(zip(("V", "H", "QV", "QH"), (vertical, horizontal, *quasi), strict=True))
    wanted = np.array([channel.polarisation for channel in channels])
    return np.select([wanted == name for name in choices], list(choices.values()))
