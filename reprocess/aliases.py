"""The former names of modules that have moved. Each still imports, as the very module that took its place."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

# A package's entry holds for its modules too.
MOVED = {
    "ancillary.cf_files": "cf.files",
    "ancillary.cf_time": "cf.time",
    "ancillary.cf_variables": "ancillary.variables",
    "ancillary.interpolation": "ancillary.sea",
    "ancillary.terrain": "ancillary.surface",
    "calibration.pattern": "calibration.conversion",
    "calibration.windows": "calibration.targets",
    "catalog.scans": "level2.scan_qc",
    "cf.objects": "cf.files",
    "cli.auditing": "cli.status",
    "cli.building": "cli.run",
    "cli.comparing": "cli.compare",
    "cli.describing": "cli.catalog",
    "cli.diagnosing": "cli.zonal",
    "cli.fitting": "cli.fit",
    "cli.fitting.soundings": "cli.fit.calibration",
    "cli.publishing": "cli.report",
    "cli.simulating": "cli.simulate",
    "cli.tracking": "cli.series",
    "composite.grid": "grids.latlon",
    "composite.merging": "composite.statistics",
    "composite.month": "composite.period",
    "diagnostics.atlas": "diagnostics.plots.panels",
    "diagnostics.cf_names": "cf_names",
    "diagnostics.charts": "diagnostics.plots.series",
    "diagnostics.clouds": "diagnostics.zonal",
    "diagnostics.drift": "diagnostics.sampling",
    "diagnostics.maps": "diagnostics.plots.maps",
    "diagnostics.meshes": "diagnostics.plots.gaps",
    "diagnostics.report": "publishing.report",
    "diagnostics.units": "cf.units",
    "fitting.ensembles": "fitting.matchups",
    "instruments.references": "readers.notes",
    "months": "periods",
    "pipeline.antenna": "tables.antenna_patterns",
    "pipeline.cluster": "pipeline.execution.cluster",
    "pipeline.commit": "pipeline.execution.commit",
    "pipeline.crashes": "pipeline.execution.crashes",
    "pipeline.fetch": "level2.fetch",
    "pipeline.findings": "pipeline.planning.probes",
    "pipeline.graph": "pipeline.execution.driver",
    "pipeline.instrument_facts": "pipeline.planning.instrument_facts",
    "pipeline.level2": "level2.granule",
    "pipeline.logs": "pipeline.execution.logs",
    "pipeline.losses": "pipeline.planning.missing_inputs",
    "pipeline.old_entries": "pipeline.planning.old_entries",
    "pipeline.pairing": "level2.pairing",
    "pipeline.plan": "pipeline.planning.plan",
    "pipeline.progress": "pipeline.execution.progress",
    "pipeline.reasons": "pipeline.planning.reasons",
    "pipeline.recipe": "pipeline.planning.task_spec",
    "pipeline.runs": "pipeline.batches",
    "pipeline.sea_fields": "level2.sea_fields",
    "pipeline.software": "pipeline.execution.software",
    "pipeline.survey": "pipeline.execution.by_day",
    "pipeline.swath_dataset": "level2.dataset",
    "pipeline.swath_file": "level2.swaths",
    "pipeline.swath_history": "level2.history",
    "readers.concatenation": "readers.registry",
    "readers.direction": "readers.track",
    "readers.klm_interference": "readers.klm_humidity",
    "readers.truncation": "readers.notes",
    "readers.versions": "readers.notes",
    "retrievals.amsr.absorption": "retrievals.amsr.ocean",
    "retrievals.amsua.bands": "retrievals.bands",
    "retrievals.amsub.bands": "retrievals.bands",
    "retrievals.amsub.screens": "retrievals.amsub.ice",
    "retrievals.names": "retrievals.declaration",
    "retrievals.ssmi.bands": "retrievals.bands",
    "retrievals.ssmi.liquid": "retrievals.ssmi.ocean",
    "retrievals.variational.saturation": "retrievals.variational.prior",
    "simulate.planted": "simulate.injected",
    "simulate.thinning": "simulate.schedule",
    "store.channel_labels": "store.layout",
    "store.claim": "store.lease",
    "store.days": "store.chunks",
    "store.discovery": "publishing.acdd",
    "store.entries": "store.ledger",
    "store.export": "publishing.export",
    "store.fields": "store.writing",
    "store.foreign": "store.unlisted",
    "store.monthly": "store.contents",
    "store.origin": "store.reading",
    "store.revision": "store.alterations",
    "store.rootless": "store.zarr_stores",
    "store.series": "publishing.rechunk",
    "store.status": "store.contents",
    "store.strays": "store.unlisted",
    "store.view": "store.zarr_stores",
    "store.witnesses": "store.salvage",
}


def present_name(name: str) -> str | None:
    """Return the name that a moved module has today, or None if it has not moved.

    >>> present_name("reprocess.diagnostics.report.page")
    'reprocess.publishing.report.page'
    """
    for old, new in sorted(MOVED.items(), reverse=True):  # a module before its package
        if f"{name}.".startswith(f"reprocess.{old}."):
            return name.replace(old, new, 1)
    return None


class AliasFinder(MetaPathFinder, Loader):
    """The import hook that answers for the names in `MOVED`, and for no others."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        present = present_name(name) if name.startswith("reprocess.") else None
        return ModuleSpec(name, self, origin=present) if present else None

    def exec_module(self, module: ModuleType) -> None:
        # The import system hands back whatever stands under the name when this returns.
        sys.modules[module.__name__] = import_module(str(present_name(module.__name__)))
