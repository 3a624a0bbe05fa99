"""The thalamocortical network: four rings of cells, wired to their neighbours."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from thalnest.circuits import Cell, Change, Circuit, FieldProbe, Line, Population, Scale, Uniform
from thalnest.circuits.waveforms import Ramps
from thalnest.core.errors import InputError, unknown
from thalnest.core.parameters import Parameters, overridden, parameter
from thalnest.papers.catalogue import named_cell
from thalnest.papers.krishnan2016 import own_cells
from thalnest.papers.krishnan2016.own_cells import PUBLISHED
from thalnest.papers.krishnan2016.pathways import PATHWAYS
from thalnest.papers.krishnan2016.stages import STAGES

_PORT = "NEURON port"
_SPACING = 100.0  # µm between thalamic cells. It is ours, and matters only to a field potential.
_LEAK_SPREAD = {"py": 0.2475, "in": 0.075}  # nS on each side of the mean
_RETICULAR = "krishnan2016.re"
_PRECISION = 0.01  # of a leak that changes with the stage


class Network(Parameters):
    """What every protocol of this network has."""

    size: int = parameter(
        100, "", "Cells in each of TC, RE and IN; PY has five times as many", _PORT, ge=25, le=10**6
    )
    reticular: str = parameter(
        _RETICULAR, "", "The reticular cell, such as wang2021.trn_reduced, or its file"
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


def circuit(
    p: Network,
    stages: str | Sequence[tuple[float, str]],
    duration: float,
    *,
    cells: Mapping[str, Cell] = {},
    at: Mapping[tuple[str, ...], str] = {},
) -> Circuit:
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
    cells
        Your own, by the name of their population, with the values that they have awake. The stages
        change their potassium leak, H-current and GABA-B in every compartment.
    at
        The compartment in which a pathway ends, by its source and target, and perhaps its receptor,
        as in `{("py", "tc"): "dend"}`. A composed cell gets the receptor there if it lacks it.

    Returns
    -------
    Circuit
        With the populations "py", "in", "tc" and "re".
    """
    if not isinstance(p, Network):
        raise InputError(f"the first argument must be a krishnan2016.Network, not {p!r:.60}")
    schedule, sites = _schedule(stages), own_cells.checked_sites(at)
    chosen = _cells(p, own_cells.checked_cells(cells))
    sizes = {"py": 5 * p.size, **dict.fromkeys(("in", "tc", "re"), p.size)}
    wiring: list[Any] = []
    for pathway in PATHWAYS:
        chosen[pathway.target], projection = own_cells.connected(
            chosen[pathway.target], pathway, pathway.projection(sizes), sites.get(pathway)
        )
        wiring.append(projection)
        if pathway.factor and pathway.receptor != "gaba_b":
            ends, factor = (pathway.source, pathway.target), _course(schedule, pathway.factor)
            wiring.append(Scale(*ends, factor, receptor=projection.receptor))  # type: ignore[arg-type]
    parts = [*_populations(chosen, sizes), *_modulation(chosen, schedule), *wiring]
    return Circuit(duration=duration, resolution=p.resolution, parts=parts)


def _course(
    schedule: list[tuple[float, str]], level: str, times: float = 1.0, plus: float = 0.0
) -> Any:
    points = [(time, plus + times * getattr(STAGES[name], level)) for time, name in schedule]
    return Ramps(points=tuple(points)) if len(points) > 1 else float(points[0][1])


def _modulation(cells: dict[str, Cell], schedule: list[tuple[float, str]]) -> Iterator[Change]:
    """What the stages do to the cells, starting from the values that those have awake."""
    for population, cell in cells.items():
        level = "reticular_leak" if population == "re" else "leak"
        cure = "give it mechanism('KL')"
        for name in own_cells.require(cell, population, ("g_KL", "density_KL"), cure):
            waveform = _course(schedule, level, getattr(cell, name))
            yield Change(population, name, waveform, precision=_PRECISION)
    relay = cells["tc"]
    for name in own_cells.names_in(relay, "shift_act_h"):
        offset = getattr(relay, name) - STAGES["wake"].h_shift
        yield Change("tc", name, _course(schedule, "h_shift", plus=offset), precision=_PRECISION)
    for name in own_cells.require(relay, "tc", ("scale_GABA_B",), "use mechanism('GABA_B')"):
        waveform = _course(schedule, "gaba", getattr(relay, name))
        yield Change("tc", name, waveform, precision=_PRECISION)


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


def _cells(p: Network, given: dict[str, Cell]) -> dict[str, Cell]:
    if "re" in given and p.reticular != _RETICULAR:
        raise InputError("both reticular= and cells= give a reticular cell; leave out one")
    cells = PUBLISHED | {"re": own_cells.as_reticular(named_cell(p.reticular))} | given
    return {k: overridden(v, getattr(p, f"{k}_params"), f"{k}_params") for k, v in cells.items()}


def _populations(cells: dict[str, Cell], sizes: dict[str, int]) -> Iterator[Population]:
    for name, cell in cells.items():
        ring, per_cell = Line(sizes[name], _SPACING * sizes["tc"] / sizes[name], edges="wrap"), {}
        if spread := _LEAK_SPREAD.get(name):
            if (leak := getattr(cell, "g_L_dend", None)) is None:
                raise InputError(
                    f"the cells of {name} differ in g_L_dend, which this one lacks; give it a "
                    "compartment 'dend' with mechanism('leak', g=...)"
                )
            spread *= leak / PUBLISHED[name].g_L_dend
            per_cell = {"g_L_dend": Uniform(leak - spread, leak + spread)}
        yield Population(name, cell, positions=ring, per_cell=per_cell)
