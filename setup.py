"""Builds every Cython module under pdlpx/, with OpenMP where the compiler has it.

PDLPX_OPENMP=0 builds without OpenMP. PDLPX_SANITIZE=1 builds with AddressSanitizer, UBSan and
Cython's bounds checks.
"""

import os
import sys
import tempfile
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError, LinkError

SANITIZE = os.environ.get("PDLPX_SANITIZE") == "1"
SANITIZER_FLAGS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
OPENMP_PROBE = "#include <omp.h>\nint probe(void) { return omp_get_max_threads(); }\n"

# The one module that links csrc's vector loops; the others reach them through its function table.
PATHS_MODULE = "pdlpx._kernels.paths"


class BuildExtensions(build_ext):
    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = self.parallel or os.cpu_count()

    def build_extensions(self) -> None:
        compile_flags, link_flags = self.base_flags()
        openmp_compile, openmp_link = self.openmp_flags()
        for extension in self.extensions:
            extension.extra_compile_args += compile_flags + openmp_compile
            extension.extra_link_args += link_flags + openmp_link
        super().build_extensions()

    def base_flags(self) -> tuple[list[str], list[str]]:
        if self.compiler.compiler_type == "msvc":
            return ["/O2", "/fp:precise", "/std:c11"], []
        # Without contraction into fused multiply-adds, every path rounds alike. Without trapping
        # math, which changes no result, the compiler may turn branches into selects.
        flags = ["-ffp-contract=off", "-fno-trapping-math", "-fno-math-errno"]
        flags.append("-fvisibility=hidden")
        if SANITIZE:
            return [*flags, "-O1", "-g", "-fno-wrapv", *SANITIZER_FLAGS], SANITIZER_FLAGS
        return [*flags, "-O3", "-g0"], []

    def openmp_flags(self) -> tuple[list[str], list[str]]:
        """The first (compile, link) flags that build an OpenMP library, or none."""
        if self.compiler.compiler_type == "msvc":
            candidates = [(["/openmp"], [])]
        else:
            apple_clang = (["-Xpreprocessor", "-fopenmp"], ["-lomp"])
            candidates = [(["-fopenmp"], ["-fopenmp"]), apple_clang]
        if os.environ.get("PDLPX_OPENMP") != "0":
            for flags in candidates:
                if self.builds_openmp_library(*flags):
                    return flags
        print("warning: building without OpenMP; pdlpx will run on one thread", file=sys.stderr)
        return [], []

    def builds_openmp_library(self, compile_flags: list[str], link_flags: list[str]) -> bool:
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder, "probe.c")
            source.write_text(OPENMP_PROBE)
            try:
                objects = self.compiler.compile([str(source)], folder, extra_postargs=compile_flags)
                # Not an executable, whose link ignores LDFLAGS and so misses libomp on macOS.
                self.compiler.link_shared_lib(objects, "probe", folder, extra_postargs=link_flags)
            except (CompileError, LinkError):
                return False
        return True


def extension(source: Path) -> Extension:
    name = ".".join(source.with_suffix("").parts)
    c_sources = sorted(Path("csrc").glob("*.c")) if name == PATHS_MODULE else []
    return Extension(
        name,
        [path.as_posix() for path in (source, *c_sources)],
        include_dirs=["csrc"],
        depends=[path.as_posix() for path in sorted(Path("csrc").glob("*.h"))],
    )


setup(
    cmdclass={"build_ext": BuildExtensions},
    ext_modules=cythonize(
        [extension(source) for source in sorted(Path("pdlpx").rglob("*.pyx"))],
        build_dir="build/cython-checked" if SANITIZE else "build/cython",
        compiler_directives={
            "language_level": 3,
            "boundscheck": SANITIZE,
            "initializedcheck": SANITIZE,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    ),
)
