"""What `list` and `show` print."""

from pathlib import Path

from thalnest.circuits.models.nestml import nestml_cell, nestml_synapse
from thalnest.cli.printing import print_parameters, print_table
from thalnest.core.errors import unknown
from thalnest.core.library import mechanism_files, model_files, protocol_files
from thalnest.core.parameters import rows
from thalnest.mechanisms.loading import any_mechanism
from thalnest.nestml.info import model_info
from thalnest.papers.catalogue import CELLS, CITATIONS, preset_rows
from thalnest.workflow.job import make_job
from thalnest.workflow.protocol import load_protocol


def print_catalogue() -> None:
    """Prints the built-in protocols, cells, models and mechanisms."""
    print_table(
        ["Protocol", ""],
        [[name, load_protocol(name).description.split("\n")[0]] for name in protocol_files()],
    )
    print_table(["Cell", "Model"], [[name, cell.model] for name, cell in CELLS.items()])
    print_table(["Model", ""], [[name, model_info(name).header[0]] for name in model_files()])
    print_table(
        ["Mechanism", ""],
        [[name, model_info(str(path)).header[0]] for name, path in mechanism_files().items()],
    )


def print_entry(name: str) -> None:
    """Prints the parameters of a cell or a protocol, or the NESTML of a model or a mechanism."""
    if name in CELLS:
        print(f"{name}: a {CELLS[name].model}, from {CITATIONS[name.split('.')[0]]}\n")
        print_parameters(preset_rows(name))
    elif name in model_files():
        print(model_info(name).text)
    elif name in mechanism_files() or name.lower().endswith(".mod"):
        print(any_mechanism(name).text)
    elif name.endswith(".nestml") and model_info(name).is_mechanism:
        print(model_info(name).text)
    elif name.endswith(".nestml"):
        _print_file(name)
    elif name in protocol_files() or Path(name).suffix.lower() in (".py", ".toml"):
        job = make_job(name, {})
        print(job.protocol.description, end="\n\n")
        print_parameters(list(rows(job.parameters())))
    else:
        raise unknown("name", name, [*protocol_files(), *CELLS, *model_files(), *mechanism_files()])


def _print_file(path: str) -> None:
    file = model_info(path)
    model = nestml_synapse(path) if file.is_synapse else nestml_cell(path)
    print(": ".join(filter(None, [file.name, file.header[0]])), end="\n\n")
    table = list(rows(model))
    print_parameters([row for row in table if row.name in file.parameters])
    print_table(
        ["State", "Start", "Unit", "Bounds", "Meaning"],
        [
            [row.name, row.value, row.unit, row.bounds, row.description]
            for row in table
            if row.name in file.state
        ],
    )
