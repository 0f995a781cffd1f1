"""A calibrated swath in the form that each retrieval takes: its kind of temperature, and its channels."""

from collections.abc import Sequence
from dataclasses import replace

from reprocess.calibration import Stage, can_convert, convert, ncep
from reprocess.level2.config import Level2Config
from reprocess.level2.pairing import (
    Pairing,
    borrowed_bands,
    overlapping_scans,
    uses_partner_channels,
    with_finer_channels,
)
from reprocess.retrievals import Retrieval
from reprocess.retrievals.scene import Form
from reprocess.retrievals.selection import Selection
from reprocess.swath import ASYMMETRY, Kind, Swath


def as_kind(swath: Swath, kind: Kind, config: Level2Config) -> Swath | None:
    """Return a calibrated swath as antenna or brightness temperatures, or None if it cannot be converted."""
    if swath.kind is not kind:
        swath = config.correct(swath, Stage.CONVERSION)
    if can_convert(swath, kind):
        return convert(swath, kind)
    return ncep.undo(swath) if ncep.can_undo(swath) else None


def as_temperature(swath: Swath, kind: Kind, asymmetry: bool, config: Level2Config) -> Swath:
    """Return a calibrated swath as a retrieval takes it.

    Parameters
    ----------
    swath : Swath
    kind : Kind
        Antenna or brightness temperature.
    asymmetry : bool
        Whether the retrieval asks for the scan correction.
    config : Level2Config

    Returns
    -------
    Swath
        If it cannot be converted to `kind`, it keeps its values, and is marked as `standing_in` and noted.
    """
    swath = config.correct(swath, Stage.RETRIEVAL)
    if converted := as_kind(swath, kind, config):
        return config.correct(converted, Stage.SCAN) if asymmetry else converted
    # The two kinds differ by the side lobes' view of space. The scan correction would count that twice.
    by_producer = ASYMMETRY in swath.corrections
    why = "its producer has corrected" if by_producer else "no antenna pattern is named for"
    instead = f"its {swath.kind.name.lower()} temperatures stand in for {kind.name.lower()} temperatures"
    return replace(swath, kind=kind, standing_in=True).noted(f"{why} {swath.title}: {instead}")


class TemperatureForms(dict[Form, Swath]):
    """One swath in the forms that some retrievals take. `forms[kind, asymmetry]` is made on first use.

    `partners` are the calibrated swaths around it: of AMSU-A for AMSU-B or MHS, and the other way round.
    """

    def __init__(
        self, swath: Swath, selection: Selection, config: Level2Config, partners: Sequence[Swath] = ()
    ) -> None:
        self._swath, self._config = swath, config
        self._borrowed = borrowed_bands(selection, swath.sensor.name)
        # By the kind that was asked for: those that the swath and its partners gave.
        self._kinds: dict[Kind, list[Kind]] = {}
        self._pairing = None
        self.notes: list[str] = []  # on the forms made so far
        self.unpaired: list[str] = []  # the products that need a partner, if there is none
        self._partners = [partner for partner in partners if self._uses(selection, partner)]
        if self._borrowed:
            overlaps = [overlapping_scans(swath, partner) for partner in partners]
            if (pairing := Pairing(swath, overlaps)).paired.any():
                self._pairing, self._partners = pairing, overlaps
            else:
                self.unpaired = list(self._borrowed)
                lacking = f"{pairing.coarse.title} scans of the same time and place"
                self.notes.append(f"{swath.title} has no {lacking}, so no {', '.join(self.unpaired)}")

    def __missing__(self, form: Form) -> Swath:
        """Make one form, with the partners' channels that the retrievals use after the swath's own."""
        kind, asymmetry = form
        swaths = (self._swath, *self._partners)
        own, *others = (as_temperature(swath, kind, asymmetry, self._config) for swath in swaths)
        self._kinds[kind] = [swath.true_kind for swath in (own, *others)]
        self.notes += own.notes
        for other, partner in zip(others, self._partners, strict=True):
            self.notes += [note for note in other.notes if note not in partner.notes]
        if self._pairing:
            bands = {band for bands in self._borrowed.values() for band in bands}
            own = self._pairing.extend(own, others, bands)
        elif others and not asymmetry:
            own = with_finer_channels(own, others)
        return self.setdefault(form, own)

    def true_kinds(self, product: str, retrieval: Retrieval) -> str:
        """Say what a product was really made from: "ta", "tb", or "ta+tb" if its partner's kind differs."""
        averaged = any(self._uses({product: retrieval}, partner) for partner in self._partners)
        kinds = self._kinds[retrieval.takes]
        return "+".join(sorted(set(kinds if averaged or product in self._borrowed else kinds[:1])))

    def _uses(self, selection: Selection, partner: Swath) -> bool:
        """Return whether these retrievals can use a finer partner's channels, averaged to this swath's footprints."""
        return uses_partner_channels(selection, self._swath.sensor.name, partner.sensor.name)
