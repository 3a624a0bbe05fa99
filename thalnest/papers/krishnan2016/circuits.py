"""The thalamocortical network: four rings of cells, wired to their neighbours."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from thalnest.circuits import (
    Cell,
    Change,
    Circuit,
    FieldProbe,
    Line,
    Population,
    Projection,
    Saturating,
    Scale,
    Synapse,
    Uniform,
    nestml_synapse,
)
from thalnest.circuits.waveforms import Ramps
from thalnest.core.errors import InputError, unknown
from thalnest.core.parameters import Parameters, overridden, parameter
from thalnest.nestml.info import model_info
from thalnest.papers.catalogue import named_cell
from thalnest.papers.krishnan2016.cells import BETA, GABA_B_INPUTS
from thalnest.papers.krishnan2016.presets import CELLS
from thalnest.papers.krishnan2016.stages import STAGES

_PORT = "NEURON port"
_SPACING = 100.0  # µm between thalamic cells. It is ours, and matters only to a field potential.
_PULSE, _DELAY = 0.3, 0.1  # ms
# One jump stands for the rise during a pulse. It comes this much later, near the pulse's middle.
_LAG = 0.1  # ms
_ALPHA = {"ampa": 0.55, "nmda": 0.5, "thalamic": 5.25, "cortical": 0.265, "gaba_b": 0.26}  # 1/ms
_LEAK_SPREAD = {"py": 0.2475, "in": 0.075}  # nS on each side of the mean
_PRECISION = 0.01  # of a leak that changes with the stage


@dataclass(frozen=True)
class Pathway:
    """The synapses of one kind between two populations.

    Attributes
    ----------
    source, target
        The names of the populations.
    receptor
        "ampa", "nmda", "gaba_a" or "gaba_b".
    radius
        How many source cells on each side reach a target.
    total
        The sum of the weights onto one cell when awake, in nS.
    factor
        The field of a `Stage` that multiplies them, if any.
    mini
        The amplitude of a mini, for those that depress and have minis.
    """

    source: str
    target: str
    receptor: str
    radius: int
    total: float
    factor: str | None = None
    mini: float | None = None

    @property
    def _kind(self) -> str:
        if self.receptor != "gaba_a":
            return self.receptor
        return "thalamic" if self.source == "re" else "cortical"

    @property
    def synapse(self) -> Synapse:
        """Its synapse, whose target must decay with its `tau_psc`."""
        kinetics = {"alpha": _ALPHA[self._kind], "tau_psc": 1 / BETA[self._kind], "pulse": _PULSE}
        if self.mini is None:  # a spike after just the dead time is lost too
            return Saturating(**kinetics, dead_time=1.301)
        inhibitory = {"quiet": 70, "t_spike": -224.7} if self.receptor == "gaba_a" else {}
        return nestml_synapse("cortical_minis_synapse", **kinetics, **inhibitory, A_mini=self.mini)

    def projection(self, sizes: dict[str, int]) -> Projection:
        """Its synapses at their waking strength.

        Parameters
        ----------
        sizes
            The number of cells in each population.

        Returns
        -------
        Projection
        """
        offsets = np.arange(-self.radius, self.radius + 1)
        offsets = offsets[offsets != 0] if self.source == self.target else offsets
        source_count, target_count = sizes[self.source], sizes[self.target]

        def neighbours(_: np.random.Generator) -> Any:
            targets = np.arange(target_count)
            sources = (targets[:, None] * source_count // target_count + offsets) % source_count
            return sources.ravel(), np.repeat(targets, len(offsets))

        weight = self.total / len(offsets) * math.exp(-_LAG * BETA[self._kind])
        return Projection(
            self.source,
            self.target,
            rule=neighbours,
            # A cell's whole GABA-B conductance is that of one connection.
            weight=weight / GABA_B_INPUTS if self.receptor == "gaba_b" else weight,
            delay=_DELAY + _LAG,
            synapse=self.synapse,
            receptor=self.receptor,
            at="dend" if self.target in _LEAK_SPREAD else None,
        )


PATHWAYS = (
    Pathway("tc", "re", "ampa", 8, 25),
    Pathway("re", "re", "gaba_a", 5, 55, "gaba"),
    Pathway("re", "tc", "gaba_a", 8, 27.5, "gaba"),
    Pathway("re", "tc", "gaba_b", 8, 1.1, "gaba"),
    Pathway("py", "tc", "ampa", 50, 25),
    Pathway("py", "re", "ampa", 40, 75),
    Pathway("tc", "py", "ampa", 2, 30, "ampa"),
    Pathway("tc", "in", "ampa", 2, 30, "ampa"),
    Pathway("py", "py", "ampa", 5, 30, "recurrent", mini=1.375),
    Pathway("py", "py", "nmda", 5, 7.5),
    Pathway("py", "in", "ampa", 5, 18, "ampa", mini=5 / 3),
    Pathway("py", "in", "nmda", 5, 7.5),
    Pathway("in", "py", "gaba_a", 1, 39.6, "gaba", mini=5 / 6),
)


class Network(Parameters):
    """What every protocol of this network has."""

    size: int = parameter(
        100, "", "Cells in each of TC, RE and IN; PY has five times as many", _PORT, ge=25, le=10**6
    )
    reticular: str = parameter(
        "krishnan2016.re", "", "The reticular cell, such as wang2021.trn_reduced, or its file"
    )
    py_params: dict[str, float] = parameter({}, "", "Changes, as in py_params.g_M_dend=5")
    in_params: dict[str, float] = parameter({}, "", "Changes to the interneurons")
    tc_params: dict[str, float] = parameter({}, "", "Changes to the relay cells")
    re_params: dict[str, float] = parameter({}, "", "Changes to the reticular cells")
    resolution: float = parameter(0.1, "ms", "Time step", gt=0)

    def field_probe(self, **options: Any) -> FieldProbe:
        """A probe of the field potential, 500 µm from the middle of the pyramidal cells.

        Parameters
        ----------
        **options
            Further arguments of `FieldProbe`. It samples every 2 ms, and a dipole at every step.

        Returns
        -------
        FieldProbe
        """
        # Spikes dominate a dipole, and would alias into the band of spindles.
        interval = 2 if options.get("dipole") is None else self.resolution
        defaults: dict[str, Any] = {"distance": 500, "interval": interval}
        return FieldProbe("py", **defaults | options)


def circuit(p: Network, stages: str | Sequence[tuple[float, str]], duration: float) -> Circuit:
    """The network in one stage, or passing through several. It has no probes.

    Parameters
    ----------
    p
        Its parameters.
    stages
        One of "wake", "n2", "n3" and "rem". Or pairs of a time in ms and a stage, between which all
        levels move in straight lines, as in `NIGHT`.
    duration
        In ms.

    Returns
    -------
    Circuit
        With the populations "py", "in", "tc" and "re".
    """
    if not isinstance(p, Network):
        raise InputError(f"the first argument must be a krishnan2016.Network, not {p!r:.60}")
    schedule = _schedule(stages)

    def course(level: str, times: float = 1.0) -> Any:
        points = [(time, times * getattr(STAGES[name], level)) for time, name in schedule]
        return Ramps(points=tuple(points)) if len(points) > 1 else float(points[0][1])

    cells, sizes = _cells(p), {"py": 5 * p.size, **dict.fromkeys(("in", "tc", "re"), p.size)}
    parts: list[Any] = [*_populations(cells, sizes)]
    for name, cell in cells.items():
        leak = "g_KL_dend" if name in _LEAK_SPREAD else "g_KL"
        waveform = course("reticular_leak" if name == "re" else "leak", getattr(cell, leak))
        parts.append(Change(name, leak, waveform, precision=_PRECISION))
    offset = cells["tc"].shift_act_h - STAGES["wake"].h_shift  # which tc_params may have given
    shifts = [(time, offset + STAGES[name].h_shift) for time, name in schedule]
    shift = Ramps(points=tuple(shifts)) if len(shifts) > 1 else float(shifts[0][1])
    parts.append(Change("tc", "shift_act_h", shift, precision=_PRECISION))
    gaba_b = course("gaba", cells["tc"].scale_GABA_B)
    parts.append(Change("tc", "scale_GABA_B", gaba_b, precision=_PRECISION))
    for pathway in PATHWAYS:
        projection = _fitted(pathway.projection(sizes), cells[pathway.target])
        parts.append(projection)
        if pathway.factor and pathway.receptor != "gaba_b":
            ends, receptor = (pathway.source, pathway.target), projection.receptor
            parts.append(Scale(*ends, course(pathway.factor), receptor=receptor))  # type: ignore[arg-type]
    return Circuit(duration=duration, resolution=p.resolution, parts=parts)


def _schedule(stages: Any) -> list[tuple[float, str]]:
    schedule = [(0.0, stages)] if isinstance(stages, str) else stages
    is_list = isinstance(schedule, Sequence) and len(schedule) > 0
    if not is_list or not all(isinstance(x, tuple | list) and len(x) == 2 for x in schedule):
        raise InputError(
            f"the stages must be one name, or pairs as in [(0, 'wake'), (5000, 'n2')], "
            f"not {stages!r:.60}"
        )
    for name in (name for _, name in schedule if str(name) not in STAGES):
        raise unknown("stage", str(name), STAGES)
    return [*schedule]


def _cells(p: Network) -> dict[str, Cell]:
    cells = {"py": CELLS["py"], "in": CELLS["interneuron"], "tc": CELLS["tc"]}
    cells["re"] = _as_reticular(named_cell(p.reticular))
    return {k: overridden(v, getattr(p, f"{k}_params"), f"{k}_params") for k, v in cells.items()}


def _as_reticular(cell: Cell) -> Cell:
    """Any cell gets the receptors of this network's, and keeps its own channels and leaks."""
    values = 1 / BETA["ampa"], 1 / BETA["thalamic"], -70
    for names in (("tau_AMPA", "tau_GABA_A", "E_GABA_A"), ("tau_syn_ex", "tau_syn_in", "E_in")):
        if {"g_KL", *names} <= type(cell).model_fields.keys():
            return cell.replace(**dict(zip(names, values, strict=True)))
    if "g_KL" not in type(cell).model_fields:
        raise InputError(
            "the stages change the reticular cell's g_KL, which this one lacks; give it "
            "mechanism('KL', g=...), with a conductance and not a density"
        )
    raise InputError("the reticular cell needs the receptors AMPA and GABA_A; add them")


def _fitted(projection: Projection, target: Cell) -> Projection:
    """Some cells call their receptors after what they do."""
    if "excitation" not in [each.name for each in model_info(target.model).spike_ports]:
        return projection
    receptor = "excitation" if projection.receptor == "ampa" else "inhibition"
    return replace(projection, receptor=receptor)


def _populations(cells: dict[str, Cell], sizes: dict[str, int]) -> Iterator[Population]:
    for name, cell in cells.items():
        ring, per_cell = Line(sizes[name], _SPACING * sizes["tc"] / sizes[name], edges="wrap"), {}
        if spread := _LEAK_SPREAD.get(name):
            spread *= cell.g_L_dend / CELLS["py" if name == "py" else "interneuron"].g_L_dend
            per_cell = {"g_L_dend": Uniform(cell.g_L_dend - spread, cell.g_L_dend + spread)}
        yield Population(name, cell, positions=ring, per_cell=per_cell)
