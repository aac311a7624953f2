"""The instances of the published tables, and their addresses.

instances.csv has the size of each constraint matrix as pdlpx reads it. For the Netlib LPs of under
10,000 nonzeros, which the tests solve, it also has the optimum by HiGHS 1.16.
"""

import csv
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

COLLECTIONS = ("netlib", "infeasible", "medium", "large", "qp")

NETLIB = "https://www.netlib.org/lp"
MITTELMANN = "https://plato.asu.edu/ftp/lptestset"
EMPS_SOURCE = f"{NETLIB}/data/emps.c"


@dataclass(frozen=True)
class Home:
    addresses: tuple[str, ...]  # one with {} for the name, or the ZIP archives to search
    needs_emps: bool = False  # the text is in Netlib's compressed MPS format

    @property
    def is_archive(self) -> bool:
        return self.addresses[0].lower().endswith(".zip")


HOMES = {
    "netlib": Home((NETLIB + "/data/{}",), needs_emps=True),
    "netlib-infeasible": Home((NETLIB + "/infeas/{}",), needs_emps=True),
    "kennington": Home((NETLIB + "/data/kennington/{}.gz",), needs_emps=True),
    "miplib": Home(("https://miplib.zib.de/WebData/instances/{}.mps.gz",)),
    "mittelmann": Home((MITTELMANN + "/{}.mps.bz2",)),
    **{
        f"mittelmann/{folder}": Home((f"{MITTELMANN}/{folder}/{{}}.bz2",), needs_emps=True)
        for folder in ("fome", "misc", "nug", "pds", "rail")
    },
    "highs": Home(
        ("https://raw.githubusercontent.com/ERGO-Code/HiGHS/master/check/instances/{}.mps",)
    ),
    "maros-meszaros": Home(tuple(f"https://www.doc.ic.ac.uk/~im/QPDATA{k}.ZIP" for k in (1, 2, 3))),
}

# What stands in the column `home` of an instance that cannot be fetched.
OBSTACLES = {
    "generator": "Netlib has a Fortran generator in place of the file",
    "smps": "a stochastic program, to be assembled from its SMPS files",
    "cobra": "a COBRA model, to be converted to an LP",
    "unknown": "no address is known",
}


@dataclass(frozen=True)
class Entry:
    collection: str
    name: str
    home: str
    size: tuple[int, ...]  # rows, columns and nonzeros; empty if it cannot be fetched
    status: str = ""
    objective: str = ""

    def __str__(self) -> str:
        return f"{self.collection}/{self.name}"

    @property
    def file(self) -> str:
        return f"{self.name}.{'qps' if self.collection == 'qp' else 'mps'}.gz"

    def path(self, folder: Path) -> Path:
        return folder / self.collection / self.file


def entries() -> list[Entry]:
    with Path(__file__).with_name("instances.csv").open(newline="") as file:
        _, *rows = csv.reader(file)
    return [
        Entry(collection, name, home, tuple(int(n) for n in size if n), status, objective)
        for collection, name, home, *size, status, objective in rows
    ]


def select(names: Iterable[str]) -> list[Entry]:
    """The entries that are named as `collection` or `collection/instance`, each once."""
    known, chosen = entries(), []
    for name in names:
        found = [entry for entry in known if name.rstrip("/") in (entry.collection, str(entry))]
        if not found:
            raise ValueError(
                f"unknown name {name!r}; give one of {', '.join(COLLECTIONS)}, "
                "or an instance such as netlib/afiro"
            )
        chosen += found
    return list(dict.fromkeys(chosen))
