"""Builds every Cython module under pdlpx/, with OpenMP where the compiler has it.

A module is compiled only if build/modules/ has no copy made from the same inputs. They are compared
by content, since pip builds in a new folder, with a newly installed Cython, every time.

PDLPX_OPENMP=0 builds without OpenMP. PDLPX_SANITIZE=1 builds with AddressSanitizer, UBSan and
Cython's bounds checks.
"""

import gc
import hashlib
import os
import shutil
import sys
import sysconfig
import tempfile
from pathlib import Path

import Cython
from Cython.Build.Dependencies import create_dependency_tree, cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError, LinkError

SANITIZE = os.environ.get("PDLPX_SANITIZE") == "1"
SANITIZER_FLAGS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
PLAIN_PROBE = "int probe(void) { return 0; }\n"
OPENMP_PROBE = "#include <omp.h>\nint probe(void) { return omp_get_max_threads(); }\n"
# GCC for Windows spills 32-byte vectors to a stack that it cannot align to 32 bytes.
MINGW_FLAGS = ["-Wa,-muse-unaligned-vector-move"]
MODULE_SUFFIX = sysconfig.get_config_var("EXT_SUFFIX")

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": SANITIZE,
    "initializedcheck": SANITIZE,
    "wraparound": False,
    "cdivision": True,
    "auto_pickle": False,
    # Otherwise each module compiles its own copy of Cython's function type, for introspection.
    "binding": False,
    # Module-level variables are constant after import, and each solve has objects of its own.
    "freethreading_compatible": True,
}

# Cython's inlined shortcuts around Python's C API. No kernel calls that API in its loops, and
# compiling them into every module takes a sixth of the compiler's time.
SHORTCUTS_OFF = [
    ("CYTHON_FAST_THREAD_STATE", "0"),
    ("CYTHON_UNPACK_METHODS", "0"),
    ("CYTHON_USE_PYLONG_INTERNALS", "0"),
    ("CYTHON_USE_UNICODE_INTERNALS", "0"),
    ("CYTHON_VECTORCALL_TPNEW", "0"),
]

# Each process that translates to C first spends most of a second on loading Cython's own code.
MAX_TRANSLATORS = 4

# The one module that links csrc's vector loops; the others reach them through its function table.
PATHS_MODULE = "pdlpx._kernels.paths"


class BuildExtensions(build_ext):
    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = self.parallel or os.cpu_count() or 1
        # Digests decide what is up to date, so setuptools must not skip a step by a file's age.
        self.rebuild_all, self.force = self.force, True

    def run(self) -> None:
        remove_orphans(Path(self.build_lib))
        if self.inplace:
            remove_orphans(Path())
        super().run()

    def build_extensions(self) -> None:
        compile_flags, link_flags = self.base_flags()
        openmp_compile, openmp_link = self.openmp_flags()
        for extension in self.extensions:
            extension.extra_compile_args = compile_flags + openmp_compile
            extension.extra_link_args = link_flags + openmp_link
        self.cached = {
            extension.name: Path("build/modules", extension.name, self.digest(extension))
            for extension in self.extensions
        }
        self.translate([extension for extension in self.extensions if self.is_stale(extension)])
        super().build_extensions()

    def build_extension(self, extension: Extension) -> None:
        module, cached = Path(self.get_ext_fullpath(extension.name)), self.cached[extension.name]
        if self.is_stale(extension):
            if self.compiler.compiler_type == "msvc":
                self.compile_avx2_apart(extension)
            super().build_extension(extension)
            shutil.rmtree(cached.parent, ignore_errors=True)
            copy_whole(module, cached)
        else:
            copy_whole(cached, module)

    def compile_avx2_apart(self, extension: Extension) -> None:
        """MSVC chooses the instruction set by the file, and setuptools its flags by the module."""
        sources = [source for source in extension.sources if Path(source).match("csrc/avx2*")]
        if sources and self.plat_name == "win-amd64":
            flags = [*extension.extra_compile_args, "/arch:AVX2"]
            objects = self.compiler.compile(sources, self.build_temp, extra_postargs=flags)
            extension.sources = [source for source in extension.sources if source not in sources]
            extension.extra_objects = objects

    def is_stale(self, extension: Extension) -> bool:
        return bool(self.rebuild_all) or not self.cached[extension.name].exists()

    def digest(self, extension: Extension) -> str:
        """A hash of all that goes into a module: tools, flags, sources, cimports and headers."""
        tools = [sys.version, MODULE_SUFFIX, self.plat_name, Cython.__version__]
        commands = [getattr(self.compiler, name, None) for name in ("compiler_so", "linker_so")]
        flags = [extension.extra_compile_args, extension.extra_link_args, os.environ.get("CL")]
        options = [self.debug, self.define, self.undef]
        cimported = create_dependency_tree().all_dependencies(extension.sources[0])
        files = {"setup.py", *extension.sources, *extension.depends, *cimported}
        contents = sorted({hashlib.sha256(Path(file).read_bytes()).digest() for file in files})
        inputs = repr([tools, commands, flags, options, contents])
        return hashlib.sha256(inputs.encode()).hexdigest()[:32]

    def translate(self, extensions: list[Extension]) -> None:
        """Replaces each extension's Cython source with C."""
        gc.set_threshold(1_000_000)  # by default, collections take a third of the time
        processes = min(self.parallel, len(extensions), MAX_TRANSLATORS)
        translated = cythonize(
            extensions,
            build_dir="build/cython",
            compiler_directives=DIRECTIVES,
            force=True,
            nthreads=processes if processes > 1 else 0,
        )
        for extension, in_c in zip(extensions, translated, strict=True):
            extension.sources = in_c.sources

    def base_flags(self) -> tuple[list[str], list[str]]:
        if self.compiler.compiler_type == "msvc":
            return ["/O2", "/fp:precise", "/std:c11"], []
        # Without contraction into fused multiply-adds, every path rounds alike. Without trapping
        # math, which changes no result, the compiler may turn branches into selects.
        flags = ["-ffp-contract=off", "-fno-trapping-math", "-fno-math-errno"]
        flags.append("-fvisibility=hidden")
        if sys.platform == "win32" and self.builds_library(PLAIN_PROBE, MINGW_FLAGS, []):
            flags += MINGW_FLAGS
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
                if self.builds_library(OPENMP_PROBE, *flags):
                    return flags
        print("warning: building without OpenMP; pdlpx will run on one thread", file=sys.stderr)
        return [], []

    def builds_library(self, text: str, compile_flags: list[str], link_flags: list[str]) -> bool:
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder, "probe.c")
            source.write_text(text)
            try:
                objects = self.compiler.compile([str(source)], folder, extra_postargs=compile_flags)
                # Not an executable, whose link ignores LDFLAGS and so misses libomp on macOS.
                self.compiler.link_shared_lib(objects, "probe", folder, extra_postargs=link_flags)
            except (CompileError, LinkError):
                return False
        return True


def copy_whole(source: Path, target: Path) -> None:
    """An interrupted copy leaves no target."""
    target.parent.mkdir(parents=True, exist_ok=True)
    os.replace(shutil.copy(source, target.with_name(f"{target.name}.part")), target)


def remove_orphans(root: Path) -> None:
    """Deletes the modules whose source is gone, which could hide a Python file of their name."""
    for module in root.glob(f"pdlpx/**/*{MODULE_SUFFIX}"):
        source = module.relative_to(root).with_name(module.name.replace(MODULE_SUFFIX, ".pyx"))
        if not source.exists():
            module.unlink()


def extension(source: Path) -> Extension:
    name = ".".join(source.with_suffix("").parts)
    c_sources = sorted(Path("csrc").glob("*.c")) if name == PATHS_MODULE else []
    return Extension(
        name,
        [path.as_posix() for path in (source, *c_sources)],
        include_dirs=["csrc"],
        define_macros=SHORTCUTS_OFF,
        depends=[path.as_posix() for path in sorted(Path("csrc").glob("*.h"))],
    )


if __name__ == "__main__":  # the translating processes may import this file
    setup(
        cmdclass={"build_ext": BuildExtensions},
        ext_modules=[extension(source) for source in sorted(Path("pdlpx").rglob("*.pyx"))],
    )
