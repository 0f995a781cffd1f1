"""Radiative transfer through layers over a reflecting surface, with the derivatives in every input.

Layers lie on the first axis here, from the top down, so that each step of a sweep reads one block of memory.
Optical depths are along the line of sight, and temperature is linear in depth within a layer. A variable
`by_x` is the derivative of the result with respect to x.

The derivatives rest on reciprocity. The weight of radiance that leaves a level upwards equals the
illumination of that level from above by a unit beam from space. The weight of radiance that leaves it
downwards equals that beam's illumination from below.
"""

from typing import NamedTuple

import numpy as np

from reprocess.arrays import Floats

_THIN = 0.03  # depth below which a series replaces a difference that float32 cannot resolve
_FAINT = 1e-12  # added to weights, since subnormal numbers are very slow
_LEAST_ABSORPTION = 1e-6


class Response(NamedTuple):
    """A brightness temperature in space (`value`, K), and its derivative with respect to each input."""

    value: Floats
    absorption: Floats  # (layer, ...)
    top: Floats  # (layer, ...)
    base: Floats  # (layer, ...)
    skin: Floats
    emissivity: Floats
    omega: Floats
    backscatter: Floats | None = None  # (layer, ...)


def emitting(
    absorption: Floats,
    top: Floats,
    base: Floats,
    skin: Floats,
    emissivity: Floats,
    space: Floats,
    omega: Floats | float = 0.0,
) -> Response:
    """Return the response of layers that absorb and emit, but do not scatter.

    `absorption` is each layer's optical depth, and `top` and `base` are its temperatures (K), all on (layer,
    ...). `skin` and `space` are the temperatures of the surface and of the cosmic background. `omega` is that
    of `sky_reflection`, and 0 for a mirror.
    """
    absorbed = -np.expm1(-absorption)
    transmitted = 1 - absorbed
    thick = np.maximum(absorption, _THIN)
    far_by_depth = (absorbed / thick - transmitted) / thick
    np.copyto(far_by_depth, 0.5 + absorption * (absorption / 8 - 1 / 3), where=absorption < _THIN)
    far = far_by_depth * absorption  # the share of a layer's far side in its emission
    rise = base - top
    gradient = far * rise
    upward, downward = absorbed * top + gradient, absorbed * base - gradient

    up, down, direct, via_surface = np.empty(
        (4, len(transmitted) + 1, *transmitted.shape[1:]), transmitted.dtype
    )
    down[0], direct[0] = space, 1
    for layer, share in enumerate(transmitted):
        np.add(down[layer] * share, downward[layer], out=down[layer + 1])
        np.add(direct[layer] * share, _FAINT, out=direct[layer + 1])
    sky = down[-1] + omega * (down[-1] - space)
    up[-1] = emissivity * skin + (1 - emissivity) * sky
    via_surface[-1] = (1 - emissivity) * (1 + omega) * direct[-1]
    for layer in reversed(range(len(transmitted))):
        np.add(up[layer + 1] * transmitted[layer], upward[layer], out=up[layer])
        np.add(via_surface[layer + 1] * transmitted[layer], _FAINT, out=via_surface[layer])

    above, below = direct[:-1], via_surface[1:]
    excess = above - below
    by_depth = transmitted * (above * (top - up[1:]) + below * (base - down[:-1]))
    by_depth += excess * (transmitted - far_by_depth) * rise
    far *= excess
    by_surface = _by_surface(direct[-1], down[-1], skin, emissivity, space, omega)
    return Response(up[0], by_depth, above * absorbed - far, below * absorbed + far, *by_surface)


def scattering(
    absorption: Floats,
    backscatter: Floats,
    top: Floats,
    base: Floats,
    skin: Floats,
    emissivity: Floats,
    space: Floats,
    omega: Floats | float = 0.0,
) -> Response:
    """Return the response of two-stream layers, combined by the adding method.

    `backscatter` is the optical depth of scattering into the opposite stream; the other arguments are those
    of `emitting`. Each layer is the slab of `two_stream_slab`. Thin layers need float64, which the result
    then has.
    """
    a, b = np.maximum(absorption, _LEAST_ABSORPTION, dtype=float), backscatter.astype(float)
    loss, transport = a + b, a + 2 * b
    square = a * transport
    decay = np.minimum(np.sqrt(square), 300)
    effective, sech = np.tanh(decay) / decay, 1 / np.cosh(decay)
    scale = 1 / (1 + loss * effective)
    reflected, passed = b * effective * scale, sech * scale
    # `near` and `far` weight the temperatures of a layer's two sides in its emission.
    lean = (1 + reflected - passed) / transport
    rise = base - top
    near, far = 1 - reflected - lean, lean - passed
    upward, downward = near * top + far * base, near * base + far * top

    # The reflectance of all that lies under each level, and its emission under a black sky.
    # `bounces` sums the multiple reflections between a layer and what lies under it.
    albedo, emitted, down, direct = np.empty((4, len(a) + 1, *a.shape[1:]))
    bounces = np.empty_like(a)
    albedo[-1] = (1 - emissivity) * (1 + omega)
    emitted[-1] = emissivity * skin - (1 - emissivity) * omega * space
    for layer in reversed(range(len(a))):
        bounces[layer] = 1 / (1 - reflected[layer] * albedo[layer + 1])
        through = passed[layer] * bounces[layer]
        albedo[layer] = reflected[layer] + through * passed[layer] * albedo[layer + 1]
        emitted[layer] = upward[layer] + through * (emitted[layer + 1] + albedo[layer + 1] * downward[layer])
    down[0], direct[0] = space, 1
    for layer in range(len(a)):
        entering = passed[layer] * down[layer] + downward[layer] + reflected[layer] * emitted[layer + 1]
        down[layer + 1] = bounces[layer] * entering
        direct[layer + 1] = bounces[layer] * passed[layer] * direct[layer] + _FAINT
    up = emitted + albedo * down

    above, below = direct[:-1], albedo[1:] * direct[1:]
    from_above, from_below = down[:-1] - top, up[1:] - base
    by_lean = (above - below) * rise / transport
    by_reflected = above * from_above + below * from_below + by_lean
    by_passed = above * from_below + below * from_above - by_lean
    by_denominator = -scale * (by_reflected * reflected + by_passed * passed)
    by_effective = by_reflected * b * scale + by_denominator * loss
    slope = np.where(square < 1e-6, -1 / 3, (sech**2 - effective) / (2 * square))
    by_square = by_effective * slope - by_passed * passed * effective / 2
    by_loss, by_transport = by_denominator * effective, by_square * a - by_lean * lean
    return Response(
        up[0],
        (by_loss + by_transport + by_square * transport) * (absorption > -_LEAST_ABSORPTION),
        above * near + below * far,
        above * far + below * near,
        *_by_surface(direct[-1], down[-1], skin, emissivity, space, omega),
        by_loss + 2 * by_transport + by_reflected * effective * scale,
    )


def _by_surface(
    weight: Floats, down: Floats, skin: Floats, emissivity: Floats, space: Floats, omega: Floats | float
) -> tuple[Floats, Floats, Floats]:
    """Return the derivatives in skin, emissivity and omega, given the `weight` of what leaves the surface."""
    air = down - space
    return weight * emissivity, weight * (skin - down - omega * air), weight * (1 - emissivity) * air
