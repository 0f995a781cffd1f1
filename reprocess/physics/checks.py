"""Checks for arguments in the wrong units, which would give plausible wrong numbers. NaN passes."""

import numpy as np

from reprocess.arrays import Floats
from reprocess.errors import ConfigError

_COLDEST = 100.0  # K; anything below is taken for degrees Celsius
_HIGHEST_FREQUENCY = 1000.0  # GHz; anything above is taken for MHz or Hz


def check_kelvin(**temperatures: Floats | float) -> None:
    """Raise ConfigError for a temperature that seems to be in degrees Celsius."""
    for name, values in temperatures.items():
        if np.any(np.less(values, _COLDEST)):
            raise ConfigError(f"{name} must be in K; found a value below {_COLDEST:g}")


def check_gigahertz(frequency: Floats | float) -> None:
    """Raise ConfigError for a frequency that is not positive, or seems to be in Hz or MHz."""
    if np.any(np.less_equal(frequency, 0) | np.greater(frequency, _HIGHEST_FREQUENCY)):
        raise ConfigError(f"frequency must be in GHz, above 0 and at most {_HIGHEST_FREQUENCY:g}")


def check_fraction(**fractions: Floats | float) -> None:
    """Raise ConfigError for a fraction outside 0 to 1, such as one in per cent."""
    for name, values in fractions.items():
        if np.any(np.less(values, 0) | np.greater(values, 1)):
            raise ConfigError(f"{name} must be a fraction from 0 to 1")


def check_not_negative(**amounts: Floats | float) -> None:
    """Raise ConfigError for a negative amount, such as a fill value or a signed wind component."""
    for name, values in amounts.items():
        if np.any(np.less(values, 0)):
            raise ConfigError(f"{name} must not be negative")
