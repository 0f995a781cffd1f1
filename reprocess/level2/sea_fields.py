"""The SST and wind fields that a workflow names in place of the shipped climatology."""

from collections.abc import Callable, Iterable
from typing import Literal

from reprocess.ancillary import Field, FieldMonth, open_field
from reprocess.catalog import Scope, ancillary_entries, open_catalog
from reprocess.errors import ConfigError
from reprocess.level2.config import SeaMonths
from reprocess.locations import redact, resolve
from reprocess.workflow import Workflow

Quantity = Literal["sst", "wind"]
Entries = list[tuple[str, int, str]]  # url, size and stamp


class SeaFields:
    """A workflow's SST and wind fields, each opened once, on first use.

    With `partial`, a field need cover only part of a month. `restamp` may give a file that was only copied the
    modification stamp that it had before.
    """

    def __init__(
        self,
        workflow: Workflow,
        scope: Scope,
        *,
        partial: bool = False,
        restamp: Callable[[Entries], Entries] = list,
    ) -> None:
        self._restamp = restamp
        self._workflow, self._scope, self._partial = workflow, Scope(scope.start, scope.end), partial
        named: dict[Quantity, str | None] = {"sst": workflow.ancillary.sst, "wind": workflow.ancillary.wind}
        self.names = {quantity: name for quantity, name in named.items() if name}
        self._fields: dict[str, Field] = {}
        self._months: dict[tuple[str, str], FieldMonth] = {}

    def for_month(self, month: str) -> dict[str, FieldMonth]:
        """Return a calendar month's fields by quantity. A gap in a field is an error, never filled by climatology."""
        for quantity, name in self.names.items():
            try:
                if quantity not in self._fields:
                    self._fields[quantity] = self._open(quantity, name)
                if (quantity, month) not in self._months:
                    field = self._fields[quantity]
                    self._months[quantity, month] = field.for_month(month, partial=self._partial)
            except ConfigError as error:
                raise ConfigError(redact(f"the {quantity} of {name}: {error}")) from None
        return {quantity: self._months[quantity, month] for quantity in self.names}

    def for_months(self, months: Iterable[str]) -> SeaMonths:
        """Return the fields of several calendar months, as `Level2Config.sea_fields` holds them."""
        fields: SeaMonths = {}
        for month in months:
            for quantity, field in self.for_month(month).items():
                fields.setdefault(quantity, {})[month] = field
        return fields

    def notes(self) -> list[str]:
        """Return what had to be assumed about the fields that were opened so far."""
        return [f"the {name}: {field.warning}" for name, field in self._fields.items() if field.warning]

    def _open(self, quantity: Quantity, name: str) -> Field:
        workflow, wanted = self._workflow, (self._scope.start, self._scope.end)
        stamps = workflow.ancillary.sst_stamps if quantity == "sst" else workflow.ancillary.wind_stamps
        sources = open_catalog(workflow.catalog, workflow.options) if workflow.catalog else None
        if sources and name in sources:
            source = sources[name]
            entries, variable = source.entries(self._scope), source.variable(quantity)
            options = source.storage_options
        else:
            options, variable = workflow.options, None
            entries = ancillary_entries(resolve(name), options, self._scope)
        return open_field(quantity, self._restamp(entries), options, variable, wanted, stamps)
