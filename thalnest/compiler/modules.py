"""What can be compiled: a NESTML model, for one solver or for analysis, and our own C++."""

import importlib.metadata
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path

from thalnest.compiler.toolchain import RUNTIME, digest, find_nest
from thalnest.core.errors import InputError, unknown
from thalnest.core.library import model_files, refuse_mod_file
from thalnest.nestml import clamp
from thalnest.nestml.compartments import with_junctions_at
from thalnest.nestml.conductances import INPUT, RECEPTOR, Opening, conductance_of, with_conductances
from thalnest.nestml.info import ModelInfo, model_info, text_info
from thalnest.nestml.printer import model_text
from thalnest.nestml.synapses import synapse_info

SOLVERS = ("fast", "reference")
# Further values of `Module.solver`: our own C++ as a library, or as a part to be linked into
# libraries, and no code at all but the note that NESTML accepts a model.
_OWN_LIBRARY, OWN_OBJECT, CHECK = "native", "object", "check"
_NODES = {"fast": "node", "pool": "synapse_node"}
_BUILDING = ("build.py", "cpu.py", "toolchain.py")
_GENERATING = ("generate.py", "../core/units.py", "../nestml/**/*")
_REFERENCE_CODE = (*_GENERATING, "nestml_*.py", "reference_*.py")
_GENERATED_CODE = (*_GENERATING, "codegen/*", "runtime/**/*")


@dataclass(frozen=True)
class Module:
    model: str  # the name that its text declares
    solver: str
    source: str
    path: Path
    partner: "Module | None" = None  # a synapse that learns from this neuron's spikes

    @property
    def is_nestml(self) -> bool:
        return self.solver not in (_OWN_LIBRARY, OWN_OBJECT)

    @property
    def info(self) -> ModelInfo:
        return text_info(self.source)

    @property
    def is_reference(self) -> bool:
        """Whether NESTML's own templates write its C++."""
        return self.solver in ("reference", "synapse")

    @property
    def check(self) -> "Module | None":
        """Our own code is only kept once NESTML has accepted its source, too."""
        return replace(self, solver=CHECK) if self.is_vectorised else None

    @property
    def node(self) -> "Module | None":
        """The half that faces NEST, if it is linked with one. See runtime/solver/model.h."""
        return node_module(_NODES[self.solver]) if self.solver in _NODES else None

    @property
    def is_vectorised(self) -> bool:
        return self.solver in ("fast", "pool", "equations")

    @cached_property
    def name(self) -> str:
        """Changes with the content, since the loader would reuse an old library of one name."""
        makers = _fingerprint(*_BUILDING, *self._makers)
        sources = [self.source, *([self.partner.source] if self.partner else [])]
        key = digest(*sources, self.solver, makers, find_nest().fingerprint)
        return f"{self.model}_{self.solver}_{key}_module"

    @property
    def name_in_nest(self) -> str:
        """NESTML names each model of a pair after both."""
        if self.solver == "pool":
            return f"{self.model}_pool"
        return f"{self.model}__with_{self.partner.model}" if self.partner else self.model

    @property
    def file_name(self) -> str:
        return self.name + {OWN_OBJECT: ".o", CHECK: ".txt"}.get(self.solver, ".so")

    @property
    def _makers(self) -> tuple[str, ...]:
        """Our files that shape its code."""
        if not self.is_nestml:
            return ("runtime/**/*",)
        return _REFERENCE_CODE if self.is_reference or self.solver == CHECK else _GENERATED_CODE


@cache
def _fingerprint(*patterns: str) -> str:
    files = sorted(path for pattern in patterns for path in RUNTIME.parent.glob(pattern))
    code = [path.read_text("utf-8") for path in files if path.suffix in (".py", ".h", ".cpp")]
    return digest(importlib.metadata.version("nestml"), *code)


def nestml_module(model: str | Path, solver: str) -> Module:
    """The module for a built-in model's name, or for the path of a .nestml file."""
    if solver not in SOLVERS:
        raise unknown("solver", solver, SOLVERS)
    return _module(model, solver)


def equations_module(model: str | Path) -> Module:
    """The model's equations as a plain library, for analysis without NEST."""
    return _module(model, "equations")


def _module(model: str | Path, solver: str) -> Module:
    refuse_mod_file(model)
    built_in = model_files()
    path = built_in.get(str(model), Path(model))
    if path.suffix != ".nestml":
        if path.is_file():
            raise InputError(f"the name of {path} must end in .nestml; rename it")
        raise unknown("model", str(model), built_in)
    info = model_info(str(path))
    if info.is_synapse:  # NESTML's generated code serves both solvers, where it can
        solver = "pool" if synapse_info(info).needs_pool else "synapse"
    return Module(info.name, solver, info.text, path)


def for_plain_nest(models: Iterable[str | Path], solver: str) -> list[Module]:
    """The modules for a user's own kernel. With no models, all built-in ones that serve there."""
    modules = [nestml_module(model, solver) for model in dict.fromkeys(models)]
    for module in (each for each in modules if each.solver == "pool"):
        raise InputError(
            f"{module.model} acts between spikes, which a synapse of plain NEST cannot; use it in "
            "a Projection of a circuit"
        )
    for module in (each for each in modules if each.solver == "synapse"):
        if synapse_info(module.info).has_functions:
            raise InputError(
                f"NESTML cannot compile the functions of the synapse {module.model}; write them "
                "out where they are called, or use it in a Projection of a circuit"
            )
    _require_distinct_names(modules)
    built_in = (nestml_module(model, solver) for model in model_files())
    return modules or [each for each in built_in if each.solver != "pool"]


def pooled(synapse: Module) -> Module:
    """A node that computes many such synapses on the fast solver."""
    return replace(synapse, solver="pool")


def opened(module: Module, openings: tuple[Opening, ...]) -> Module:
    """The variant that takes conductances."""
    tree = with_conductances(module.info, openings).tree
    return replace(module, model=tree.name, source=model_text(tree))


def side_by_side(modules: Sequence[Module]) -> list[Module]:
    """The modules under names that let one kernel hold them all, beside NEST's own models.

    Versions of one model are named after their content, so the cache serves them in any company.
    """
    versions = defaultdict(set)
    for module in modules:
        versions[module.model].add(module.source)

    def must_yield(module: Module) -> bool:
        is_of_nest = (find_nest().headers / f"{module.model}.h").exists()
        is_contested = is_of_nest or len(versions[module.model]) > 1
        return is_contested and module.path not in model_files().values()

    return [_as_version(module) if must_yield(module) else module for module in modules]


def _as_version(module: Module) -> Module:
    name = f"version_{digest(module.source)[:8]}_{module.model}"  # its end tells a synapse
    # Printing the tree would shift the lines that messages name, so it is the last resort.
    tree, lines = module.info.tree, module.source.split("\n")
    lines[tree.line - 1], found = re.subn(
        rf"^(\s*model\s+){re.escape(module.model)}", rf"\g<1>{name}", lines[tree.line - 1]
    )
    source = "\n".join(lines) if found else model_text(replace(tree, name=name))
    return replace(module, model=name, source=source)


def _require_distinct_names(modules: Iterable[Module]) -> None:
    """For a user's own kernel, in which models go by the names that their files give them."""
    first: dict[str, Module] = {}
    for module in modules:
        if (other := first.setdefault(module.model, module)).source != module.source:
            raise InputError(
                f"{other.path} and {module.path} both declare the model {module.model}, and a "
                "kernel knows a model by that name; rename one in its line 'model NAME:'"
            )


def clamped(module: Module, site: str | None = None) -> Module:
    try:
        tree = clamp.clamped(module.info, site)
    except InputError as error:
        raise InputError(f"{module.path} cannot be clamped: {error}") from None
    return replace(module, model=tree.name, source=model_text(tree))


def coupled_at(module: Module, site: str) -> Module:
    """The variant whose gap junctions act at another compartment than the first."""
    tree = with_junctions_at(module.info.tree, site)
    return replace(module, model=tree.name, source=model_text(tree))


def circuit_variants(modules: Iterable[Module]) -> list[Module]:
    """The other forms that circuits most often need: pooled, clamped, and with conductances."""
    found = []
    for module in modules:
        if module.solver == "synapse" and not synapse_info(module.info).obstacle:
            found.append(pooled(module))
        if module.solver != "fast":
            continue
        lumped = [module]
        with suppress(InputError):
            found.append(opened(module, (Opening(INPUT),)))
        with suppress(InputError):
            gaba_b = Opening(RECEPTOR, conductance_of(module.info, "gaba_b"))
            lumped.append(opened(module, (gaba_b,)))
        found += lumped[1:]
        with suppress(InputError):
            found += map(clamped, lumped)
    return found


def paired(neuron: Module, synapse: Module) -> Module:
    """Only NESTML's generated code can let a synapse learn from its target's spikes.

    The module also defines the neuron alone, which therefore needs a name that no other has.
    """
    name = f"paired_{digest(synapse.source)[:6]}_{neuron.model}"
    source = model_text(replace(neuron.info.tree, name=name))
    return Module(name, "reference", source, neuron.path, partner=synapse)


def devices_module() -> Module:
    path = RUNTIME / "devices/devices.cpp"
    return Module("thal_devices", _OWN_LIBRARY, path.read_text("utf-8"), path)


def presampling_module() -> Module:
    """Only for circuits whose wiring or values are pre-sampled."""
    path = RUNTIME / "devices/presampling.cpp"
    return Module("thal_presampling", _OWN_LIBRARY, path.read_text("utf-8"), path)


@cache
def node_module(name: str = "node") -> Module:
    path = RUNTIME / f"nest/{name}.cpp"
    return Module(f"thal_{name}", OWN_OBJECT, path.read_text("utf-8"), path)
