"""Former names, until their users have moved to `layout` and `first_release`."""

from reprocess.store.first_release import ANTENNA_STOOD_IN
from reprocess.store.layout import temperature_kinds_held, with_temperature_label

__all__ = ["ANTENNA_STOOD_IN", "temperature_kinds_held", "with_temperature_label"]
