"""Download the public collections of LPs and QPs.

Each instance is converted to gzipped MPS, checked for its numbers of rows, columns and nonzeros,
and only then put in FOLDER/COLLECTION/. Files that are there already are skipped, so a second run
resumes the first. The exit status is 1 if an instance that has an address could not be fetched.

Netlib's and most of Mittelmann's LPs come in Netlib's own compressed format. They need --emps, your
own build of Netlib's emps.c, or --build-emps, which downloads that file, compiles it with $CC or
cc, and runs it. No checksum vouches for the download.

example:
  python -m bench fetch --build-emps
  python -m bench fetch netlib medium/van --emps ./emps --into ~/lps
"""

import argparse
import csv
import shutil
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import urlsplit

from bench.harness import arguments
from bench.public import catalogue
from bench.public.catalogue import COLLECTIONS, HOMES, OBSTACLES, Entry
from bench.public.download import Fetcher, FetchError, mirrored

# The tests find their LPs through this file.
REFERENCE = "reference.csv"
HEADINGS = ("set", "file", "rows", "cols", "nonzeros", "status", "objective")


def main(argv: Sequence[str] | None = None) -> None:
    parser = _parser()
    args = parser.parse_args(argv)
    try:
        entries = catalogue.select(args.names) if args.names else catalogue.entries()
        if args.list:
            return _print_addresses(entries, args.mirror)
        folder = args.into.resolve()
        _require_own_reference(folder / REFERENCE)
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".fetch-", dir=folder) as scratch:
            try:
                fetcher = Fetcher(
                    Path(scratch), args.mirror, args.emps, args.build_emps, args.timeout
                )
                failures = _fetch(entries, folder, fetcher)
            finally:
                _write_reference(folder, Path(scratch))
    except (ValueError, OSError) as error:
        parser.error(str(error))
    except KeyboardInterrupt:
        parser.exit(130, "interrupted; run the command again to resume\n")
    if failures:
        sys.exit(1)


def _parser() -> argparse.ArgumentParser:
    parser = arguments.bare_parser("fetch", __doc__)
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help=f"{', '.join(COLLECTIONS)}, or e.g. netlib/afiro")
    add("--into", type=Path, default=Path("data"), metavar="FOLDER", help="default: data")
    add("--list", action="store_true", help="print the addresses, and download nothing")
    add("--mirror", type=_base, metavar="URL", help="take https://HOST/PATH from URL/HOST/PATH")
    emps = parser.add_mutually_exclusive_group().add_argument
    emps("--emps", type=_program, metavar="PROGRAM", help="a compiled emps.c")
    emps("--build-emps", action="store_true", help="download, compile and run emps.c, unverified")
    add("--timeout", type=arguments.positive, default=60, help="seconds of silence; default: 60")
    return parser


def _base(text: str) -> str:
    if (url := urlsplit(text)).scheme not in ("http", "https") or not url.hostname:
        raise argparse.ArgumentTypeError(f"must be an http:// or https:// address, not {text!r}")
    return text


def _program(text: str) -> str:
    if not (path := shutil.which(text)):
        raise argparse.ArgumentTypeError(f"{text!r} is not a program")
    return path


def _print_addresses(entries: list[Entry], mirror: str | None) -> None:
    for entry in entries:
        if entry.home in OBSTACLES:
            print(f"{entry}: not available: {OBSTACLES[entry.home]}")
        else:
            addresses = HOMES[entry.home].addresses
            print(f"{entry}:", *(mirrored(each.format(entry.name), mirror) for each in addresses))


def _fetch(entries: list[Entry], folder: Path, fetcher: Fetcher) -> int:
    """Reports on each instance, and returns the number of failures."""
    counts = dict.fromkeys(("fetched", "already there", "not available", "failed"), 0)
    for entry in entries:
        if entry.path(folder).is_file():
            counts["already there"] += 1
        elif entry.home in OBSTACLES:
            counts["not available"] += 1
            print(f"{entry}: not available: {OBSTACLES[entry.home]}", flush=True)
        else:
            try:
                fetcher.fetch(entry, entry.path(folder))
            except FetchError as error:
                counts["failed"] += 1
                print(f"{entry}: failed: {error}", file=sys.stderr)
            else:
                counts["fetched"] += 1
                print(f"{entry}: fetched", flush=True)
    print(f"{folder}:", ", ".join(f"{count} {outcome}" for outcome, count in counts.items()))
    return counts["failed"]


def _require_own_reference(path: Path) -> None:
    if path.exists() and path.read_bytes().splitlines()[:1] != [",".join(HEADINGS).encode()]:
        raise ValueError(f"{path} was not written by this command; choose another folder")


def _write_reference(folder: Path, scratch: Path) -> None:
    with (scratch / REFERENCE).open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(HEADINGS)
        writer.writerows(
            (entry.collection, entry.file, *entry.size, entry.status, entry.objective)
            for entry in catalogue.entries()
            if entry.size and entry.path(folder).is_file()
        )
    (scratch / REFERENCE).replace(folder / REFERENCE)
