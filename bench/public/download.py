"""Downloading an instance, converting it to gzipped MPS, and checking its size."""

import bz2
import gzip
import http.client
import os
import shlex
import shutil
import subprocess
import urllib.error
import urllib.request
import warnings
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from typing import IO
from urllib.parse import urlsplit

import pdlpx
from bench.public.catalogue import EMPS_SOURCE, HOMES, Entry

DECOMPRESSORS = {b"\x1f\x8b\x08": gzip.open, b"BZh": bz2.open}
GZIP_LEVEL = 3


class FetchError(Exception):
    """Why one instance cannot be had."""


def mirrored(address: str, mirror: str | None) -> str:
    """A mirror keeps https://HOST/PATH at MIRROR/HOST/PATH."""
    return f"{mirror.rstrip('/')}/{address.partition('://')[2]}" if mirror else address


class Fetcher:
    """Works in `scratch`, which must be on the targets' file system so that a move is atomic."""

    def __init__(
        self,
        scratch: Path,
        mirror: str | None,
        emps: str | None,
        may_build_emps: bool,
        timeout: float,
    ) -> None:
        self.may_build_emps = may_build_emps
        self.scratch, self.mirror, self.emps, self.timeout = scratch, mirror, emps, timeout
        self.shared: dict[str, Path | FetchError] = {}  # by address: the archives, and emps
        self.unreachable: dict[str, FetchError] = {}  # by host, to wait for each only once

    def fetch(self, entry: Entry, target: Path) -> None:
        """Writes the target whole, or not at all."""
        home = HOMES[entry.home]
        emps = self._emps() if home.needs_emps else None
        text, packed = self.scratch / "text", self.scratch / entry.file
        if home.is_archive:
            self._extract(entry.name, home.addresses, text)
        else:
            download = self.scratch / "download"
            self._download(home.addresses[0].format(entry.name), download)
            _decompress(download, text)
        if emps:
            text = _expand(emps, text)
        _check(text, entry)
        with text.open("rb") as source, gzip.open(packed, "wb", GZIP_LEVEL) as sink:
            shutil.copyfileobj(source, sink)
        target.parent.mkdir(exist_ok=True)
        packed.replace(target)

    def _emps(self) -> str:
        if not self.emps and not self.may_build_emps:
            raise FetchError(
                "it needs Netlib's emps: give --emps PROGRAM, or --build-emps to download, "
                "compile and run emps.c unverified"
            )
        return self.emps or str(self._shared(EMPS_SOURCE))

    def _download(self, address: str, path: Path) -> None:
        url = mirrored(address, self.mirror)
        host = urlsplit(url).netloc
        if host in self.unreachable:
            raise self.unreachable[host]
        request = urllib.request.Request(url, headers={"User-Agent": "pdlpx-bench"})
        try:
            with urllib.request.urlopen(request, timeout=self.timeout) as reply:
                with path.open("wb") as file:
                    shutil.copyfileobj(reply, file)
                if missing := reply.length:  # reading in blocks overlooks an early end
                    raise FetchError(f"{url}: the download ended {missing:,} bytes early")
        except urllib.error.HTTPError as error:
            error.close()
            raise FetchError(f"{url}: HTTP {error.code} {error.reason}") from None
        except urllib.error.URLError as error:
            self.unreachable[host] = FetchError(f"cannot reach {host}: {error.reason}")
            raise self.unreachable[host] from None
        except (OSError, http.client.HTTPException) as error:
            raise FetchError(f"{url}: the download broke off: {error}") from None

    def _shared(self, address: str) -> Path:
        """A file that many instances need, tried once. emps comes compiled."""
        if address not in self.shared:
            path = self.scratch / PurePosixPath(address).name
            try:
                self._download(address, path)
                self.shared[address] = _compile(path) if address == EMPS_SOURCE else path
            except FetchError as error:
                self.shared[address] = error
        if isinstance(outcome := self.shared[address], FetchError):
            raise outcome
        return outcome

    def _extract(self, name: str, addresses: tuple[str, ...], path: Path) -> None:
        faults = []
        for address in addresses:
            try:
                with zipfile.ZipFile(self._shared(address)) as archive:
                    for member in archive.namelist():
                        if PurePosixPath(member).name.upper() == f"{name.upper()}.QPS":
                            with archive.open(member) as source:
                                return _copy(source, path)
            except FetchError as error:
                faults.append(str(error))
            except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError) as error:
                faults.append(f"{mirrored(address, self.mirror)}: cannot unpack it: {error}")
        raise FetchError("; ".join(dict.fromkeys(faults)) or f"no archive holds {name}.QPS")


def _copy(source: IO[bytes], path: Path) -> None:
    with path.open("wb") as sink:
        shutil.copyfileobj(source, sink)


def _decompress(download: Path, path: Path) -> None:
    """Goes by the content, since a server may have undone the compression."""
    with download.open("rb") as file:
        opener = DECOMPRESSORS.get(file.read(3), open)
    try:
        with opener(download, "rb") as source:
            _copy(source, path)
    except (OSError, EOFError, zlib.error) as error:
        raise FetchError(f"cannot decompress the download: {error}") from None


def _compile(source: Path) -> Path:
    program = source.with_suffix(".exe" if os.name == "nt" else "")
    compiler = shlex.split(os.environ.get("CC") or "cc")
    try:
        # Newer standards refuse old-style function definitions.
        _run([*compiler, "-std=gnu89", "-O2", "-w", "-o", str(program), str(source)])
    except FetchError as error:
        raise FetchError(f"cannot compile emps.c; set CC or give --emps: {error}") from None
    return program


def _expand(emps: str, compressed: Path) -> Path:
    expanded = compressed.with_name("expanded")
    with compressed.open("rb") as source, expanded.open("wb") as sink:
        _run([emps], source, sink)
    return expanded


def _run(
    command: list[str], stdin: IO[bytes] | None = None, stdout: IO[bytes] | None = None
) -> None:
    name = Path(command[0]).name
    try:
        run = subprocess.run(command, stdin=stdin, stdout=stdout, stderr=subprocess.PIPE)
    except OSError as error:
        raise FetchError(f"cannot run {name}: {error.strerror}") from None
    if run.returncode:
        complaint = " ".join(run.stderr.decode(errors="replace").split())[:200]
        raise FetchError(f"{name} ended with status {run.returncode}: {complaint}")


def _check(text: Path, entry: Entry) -> None:
    try:
        with warnings.catch_warnings(action="ignore", category=pdlpx.InputWarning):
            problem = pdlpx.read(text, "mps")
    except pdlpx.InputError as error:
        cause = str(error).removeprefix(str(text)).lstrip(",: ")
        raise FetchError(f"the download is no MPS file: {cause}") from None
    if (size := (*problem.A.shape, problem.A.nnz)) != entry.size:
        raise FetchError(f"its rows, columns and nonzeros are {size}, not {entry.size}")
    if entry.collection == "qp" and problem.Q is None:
        raise FetchError("it has no quadratic objective")
