"""Drugs and neuromodulators that multiply the weights of synapses. Times are in ms."""

from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

from thalnest.circuits.connectivity.projections import Projection, check_source
from thalnest.circuits.connectivity.receptors import weight_sum_of
from thalnest.circuits.connectivity.selection import selected, selects
from thalnest.circuits.contents import Contents, blaming, of_kind
from thalnest.circuits.inputs import Timed
from thalnest.circuits.populations import acting_on
from thalnest.circuits.spatial.regions import Cells
from thalnest.circuits.validation.types import NAME, RECEPTOR, optional
from thalnest.circuits.waveforms import Waveform, columns_of, extent
from thalnest.core.errors import InputError
from thalnest.core.precision import Array


class WeightFactor(Timed):
    source: str | None
    receptor: str | None

    _list = "changes"
    _types: ClassVar = {
        **{"source": optional(NAME), "target": NAME},
        **{"receptor": RECEPTOR, "at": optional(NAME)},
    }

    @property
    def _levels(self) -> Any:
        """Its waveform, with the level that holds before the first step."""
        return self._waveform

    def _gains(self, levels: Array) -> Array:
        return levels

    def _check_references(self, circuit: Contents) -> None:
        super()._check_references(circuit)
        if self.source is not None:
            check_source(circuit, self.source)

    def _check(self, circuit: Contents) -> None:
        with blaming(self):
            if columns_of(self._waveform) > 1:
                raise InputError("it takes one waveform for all its cells; give just one column")
            selected(circuit, self)


@dataclass(frozen=True)
class Block(WeightFactor):
    """A drug that blocks synapses: a spike's weight is multiplied by 1 - share as it arrives.

    Conductances that are already open decay as usual, but that of a synapse which gives one
    itself is multiplied at once. Several blocks of one synapse multiply.

    Parameters
    ----------
    source
        The name of the group that the synapses come from, or None for every group.
    target
        The name of the population that they reach.
    share
        The fraction that is blocked: a waveform from 0 to 1. With steps, it is 0 until the first.
    receptor
        The name of a spike port of the target's model, to block only the synapses onto that.
    cells
        The indices of the target cells, or a `Disc` or `Box`. By default, all.
    at
        The name of a compartment, to block only the synapses there.

    Examples
    --------
    >>> washed_in_and_out = Block("re", "tc", [[2000, 1], [4000, 0]])
    """

    source: str | None
    target: str
    share: Waveform
    _: KW_ONLY
    receptor: str | None = None
    cells: Cells = None
    at: str | None = None

    _waveform_field = "share"

    def _gains(self, levels: Array) -> Array:
        return (1 - levels).clip(0, 1)

    def _check(self, circuit: Contents) -> None:
        low, high = extent(self.share)
        with blaming(self):
            if low < 0 or high > 1:
                outlier = low if low < 0 else high
                raise InputError(f"its share must lie from 0 to 1, not at {outlier:g}")
        super()._check(circuit)


@dataclass(frozen=True)
class Scale(WeightFactor):
    """A factor on the weights of synapses, such as a neuromodulator's. It acts as a `Block` does.

    Parameters
    ----------
    source
        The name of the group that the synapses come from, or None for every group.
    target
        The name of the population that they reach.
    factor
        A waveform from 0 up. With steps, it is 1 until the first.
    receptor
        The name of a spike port of the target's model, to scale only the synapses onto that.
    cells
        The indices of the target cells, or a `Disc` or `Box`. By default, all.
    at
        The name of a compartment, to scale only the synapses there.

    Examples
    --------
    >>> deeper_sleep = Scale("re", "tc", [[2000, 2.5]], receptor="gaba_a")
    """

    source: str | None
    target: str
    factor: Waveform
    _: KW_ONLY
    receptor: str | None = None
    cells: Cells = None
    at: str | None = None

    _waveform_field = "factor"

    @property
    def _levels(self) -> Any:
        is_late = isinstance(self.factor, tuple) and (not self.factor or self.factor[0][0] > 0)
        return ((0.0, 1.0), *self._waveform) if is_late else self.factor

    def _gains(self, levels: Array) -> Array:
        return levels.clip(0)

    def _check(self, circuit: Contents) -> None:
        super()._check(circuit)
        with blaming(self):
            if (low := extent(self.factor)[0]) < 0:
                raise InputError(f"its factor must be 0 or more, not {low:g}")
            for each in selected(circuit, self):
                if name := weight_sum_of(circuit, each):
                    raise InputError(
                        f"the conductance of a lumped receptor is {name}, and does not scale with "
                        "its spikes' weights; use a GabaB synapse, a Change of scale_GABA_B, or "
                        "another receptor="
                    )


def weight_factors_of(circuit: Contents, projection: Projection) -> list[WeightFactor]:
    factors = acting_on(circuit, projection.target, WeightFactor)
    return [each for each in factors if selects(circuit, each, projection)]


def has_weight_factor(circuit: Contents, projection: Projection) -> bool:
    return bool(weight_factors_of(circuit, projection))


def projections_under(circuit: Contents, factor: WeightFactor) -> list[int]:
    """Their indices in the circuit's list."""
    projections = of_kind(circuit, Projection)
    return [index for index, each in enumerate(projections) if selects(circuit, factor, each)]
