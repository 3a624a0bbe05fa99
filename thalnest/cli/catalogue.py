"""What `list` and `show` print."""

from dataclasses import replace
from pathlib import Path

from thalnest.cli.printing import print_parameters, print_table
from thalnest.core.errors import unknown
from thalnest.core.library import model_files, protocol_files
from thalnest.core.parameters import rows
from thalnest.core.text import read_text
from thalnest.papers.catalogue import CELLS, CITATIONS
from thalnest.workflow.job import make_job
from thalnest.workflow.protocol import load_protocol


def print_catalogue() -> None:
    print_table(
        ["Protocol", ""],
        [[name, load_protocol(name).description.split("\n")[0]] for name in protocol_files()],
    )
    print_table(["Cell", "Model"], [[name, cell.model] for name, cell in CELLS.items()])
    titles = {name: read_text(path).split("\n")[0] for name, path in model_files().items()}
    print_table(["Model", ""], [[name, titles[name].partition(" - ")[2]] for name in titles])


def print_entry(name: str) -> None:
    if name in CELLS:
        print(f"{name}: a {CELLS[name].model}, from {CITATIONS[name.split('.')[0]]}\n")
        print_parameters([replace(row, source=row.source or "paper") for row in rows(CELLS[name])])
    elif name in model_files():
        print(read_text(model_files()[name]))
    elif name in protocol_files() or Path(name).suffix.lower() in (".py", ".toml"):
        job = make_job(name, {})
        print(job.protocol.description, end="\n\n")
        print_parameters(list(rows(job.parameters())))
    else:
        raise unknown("name", name, [*protocol_files(), *CELLS, *model_files()])
