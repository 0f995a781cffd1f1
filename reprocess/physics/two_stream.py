"""A uniform layer that scatters and emits, in the two-stream approximation.

Weng and Grody 2000, J. Atmos. Sci. 57, 1069; Weng et al. 2001, J. Geophys. Res. 106, 20115.
"""

import numpy as np

from reprocess.arrays import Floats


def two_stream_slab(
    albedo: Floats | float, asymmetry: Floats | float, depth: Floats | float, mu: Floats | float
) -> tuple[Floats, Floats]:
    """Return the reflectance and the transmittance of a layer without boundaries.

    Its emissivity is 1 minus both. The form stays finite from pure absorption to pure scattering.

    Parameters
    ----------
    albedo : ndarray or float
        Single-scattering albedo.
    asymmetry : ndarray or float
        Asymmetry parameter of the scattering.
    depth : ndarray or float
        Vertical optical thickness.
    mu : ndarray or float
        Cosine of the zenith angle in the layer.

    Returns
    -------
    reflectance, transmittance : ndarray
        In the broadcast shape of the arguments.

    Examples
    --------
    >>> np.round(two_stream_slab(1.0, 0.0, 2.0, 1.0), 3).tolist()
    [0.5, 0.5]
    """
    path = depth / mu
    absorption, transport = 1 - albedo, 1 - albedo * asymmetry
    decay = np.maximum(np.sqrt(absorption * transport) * path, 1e-20)
    effective = path * np.tanh(decay) / decay
    denominator = 2 + (transport + absorption) * effective
    attenuation = np.exp(-decay)
    reflectance = (transport - absorption) * effective / denominator
    return reflectance, 4 * attenuation / ((1 + attenuation**2) * denominator)


def two_stream_layer(
    albedo: Floats | float,
    asymmetry: Floats | float,
    depth: Floats | float,
    mu: Floats | float,
    *,
    temperature: Floats | float,
    substrate: Floats | float,
    sky: Floats | float,
    top_reflectivity: Floats | float = 0.0,
    bottom_reflectivity: Floats | float = 0.0,
) -> tuple[Floats, Floats]:
    """Return the upward brightness temperature of a layer that lies on a half-space and is lit from above.

    Parameters
    ----------
    albedo : ndarray or float
        Single-scattering albedo.
    asymmetry : ndarray or float
        Asymmetry parameter of the scattering.
    depth : ndarray or float
        Vertical optical thickness.
    mu : ndarray or float
        Cosine of the zenith angle in the layer.
    temperature : ndarray or float
        Temperature of the layer, K.
    substrate : ndarray or float
        Temperature of the half-space, K.
    sky : ndarray or float
        Brightness temperature that falls on the top, K.
    top_reflectivity, bottom_reflectivity : ndarray or float, optional
        Reflectivity of the layer's boundaries. The top reflects alike from both sides.

    Returns
    -------
    inside, outside : ndarray
        K, just under the top boundary and just above it, in the broadcast shape of the arguments.

    Examples
    --------
    >>> np.round(two_stream_layer(0.5, 0.3, 1.0, 1.0, temperature=250.0, substrate=250.0, sky=250.0)).tolist()
    [250.0, 250.0]
    """
    reflectance, transmittance = two_stream_slab(albedo, asymmetry, depth, mu)
    emitted = (1 - reflectance - transmittance) * temperature

    # Add the substrate and then the top boundary, each with its series of reflections.
    escaping = transmittance / (1 - reflectance * bottom_reflectivity)
    source = emitted + escaping * ((1 - bottom_reflectivity) * substrate + bottom_reflectivity * emitted)
    reflectance = reflectance + escaping * bottom_reflectivity * transmittance
    inside = (source + reflectance * (1 - top_reflectivity) * sky) / (1 - reflectance * top_reflectivity)
    return inside, (1 - top_reflectivity) * inside + top_reflectivity * sky


def ice_cloud(
    albedo: Floats | float,
    asymmetry: Floats | float,
    depth: Floats | float,
    mu: Floats | float,
    *,
    temperature: Floats | float,
    below: Floats | float,
    sky: Floats | float,
) -> Floats:
    """Return the brightness temperature above a scattering cloud.

    Parameters
    ----------
    albedo : ndarray or float
        Single-scattering albedo.
    asymmetry : ndarray or float
        Asymmetry parameter of the scattering.
    depth : ndarray or float
        Vertical optical thickness.
    mu : ndarray or float
        Cosine of the zenith angle in the layer.
    temperature : ndarray or float
        Temperature of the cloud, K.
    below : ndarray or float
        Brightness temperature that enters its base, K.
    sky : ndarray or float
        Brightness temperature that falls on the top, K.

    Returns
    -------
    ndarray
        K, in the broadcast shape of the arguments.

    Examples
    --------
    >>> round(float(ice_cloud(1.0, 0.5, 1.0, 1.0, temperature=230.0, below=275.0, sky=0.0)), 1)
    220.0
    """
    reflectance, transmittance = two_stream_slab(albedo, asymmetry, depth, mu)
    return temperature + transmittance * (below - temperature) + reflectance * (sky - temperature)


def scattering_parameter(
    albedo: Floats | float, asymmetry: Floats | float, depth: Floats | float, mu: Floats | float
) -> Floats:
    """Return the scattering parameter Omega of the ice retrievals.

    A cloud that only scatters gives the brightness temperature (below + Omega sky) / (1 + Omega).

    Parameters
    ----------
    albedo : ndarray or float
        Single-scattering albedo.
    asymmetry : ndarray or float
        Asymmetry parameter of the scattering.
    depth : ndarray or float
        Vertical optical thickness.
    mu : ndarray or float
        Cosine of the zenith angle in the layer.

    Returns
    -------
    ndarray
        (1 - albedo asymmetry) depth / (2 mu), in the broadcast shape of the arguments.

    Examples
    --------
    >>> float(scattering_parameter(1.0, 0.5, 1.0, 1.0))
    0.25
    """
    return np.multiply(1 - albedo * asymmetry, depth / (2 * mu))
