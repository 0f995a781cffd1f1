"""The former home of a function of `layout`."""

from reprocess.store.layout import with_temperature_label

__all__ = ["with_temperature_label"]
