"""Build the kernels in _core/ as budgetopt._core.

BUDGETOPT_OPENMP=0 builds without threads, and BUDGETOPT_OPENMP=1 fails where it would have to.
BUDGETOPT_CHECKED=1 adds bounds checks, AddressSanitizer and UBSan.
"""

import os
import tempfile
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError

CHECKED = os.environ.get("BUDGETOPT_CHECKED") == "1"
GENERATED = "build/checked-c" if CHECKED else "build/c"
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    # No kernel has state of its own: each works on what one call hands it.
    "freethreading_compatible": True,
}
# These free the vectoriser from errno and traps. Unlike -ffast-math they change no result.
OPTIMISE = ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math"]
SANITISE = ["-O1", "-g", "-fno-wrapv", "-fsanitize=address,undefined", "-fno-sanitize-recover=undefined"]
USES_OPENMP = "#include <omp.h>\nint main(void) { return omp_get_max_threads() < 1; }\n"
HAS_CLONES = '#include "machine.h"\nint main(void) { return !BUDGETOPT_CLONES; }\n'


class BuildKernels(build_ext):
    """Choose the flags for the compiler at hand."""

    def build_extensions(self) -> None:
        msvc = self.compiler.compiler_type == "msvc"
        flags = [] if msvc else SANITISE if CHECKED else OPTIMISE
        openmp = "/openmp" if msvc else "-fopenmp"
        threads = os.environ.get("BUDGETOPT_OPENMP") != "0" and self.builds(USES_OPENMP, [openmp])
        if threads:
            flags = [*flags, openmp]
        elif os.environ.get("BUDGETOPT_OPENMP") == "1":
            raise CCompilerError(f"BUDGETOPT_OPENMP is 1, but the compiler cannot build with {openmp}.")
        clones = self.builds(HAS_CLONES, flags)
        print(f"budgetopt: threads: {'OpenMP' if threads else 'none'}")
        print(f"budgetopt: vector instructions: {'chosen at run time' if clones else 'the baseline only'}")
        for extension in self.extensions:
            extension.extra_compile_args = flags
            extension.extra_link_args = [] if msvc else flags
        # Objects left by a build with other switches must not pass for up to date.
        self.force = True
        self.parallel = self.parallel or os.cpu_count()
        super().build_extensions()

    def builds(self, program: str, flags: list[str]) -> bool:
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder, "probe.c")
            source.write_text(program)
            try:
                objects = self.compiler.compile([str(source)], folder, None, ["_core"], extra_postargs=flags)
                self.compiler.link_executable(objects, "probe", output_dir=folder, extra_postargs=flags)
            except CCompilerError:
                return False
        return True


kernels = [
    Extension(f"budgetopt._core.{source.stem}", [source.as_posix()], include_dirs=["_core"])
    for source in sorted(Path("_core").glob("*.pyx"))
]
# Cython's memoryview support is compiled once, here, and not again in every kernel.
SUPPORT = "budgetopt._core._support"
kernels.append(Extension(SUPPORT, [f"{GENERATED}/_support.c"]))
setup(
    packages=[*find_packages(include=["budgetopt", "budgetopt.*"]), "budgetopt._core"],
    package_dir={"budgetopt": "budgetopt", "budgetopt._core": "_core"},
    package_data={"": ["py.typed", "*.pyi", "*.csv", "*.toml", "*.json"]},
    include_package_data=False,
    ext_modules=cythonize(
        kernels,
        include_path=["_core"],
        compiler_directives=DIRECTIVES,
        build_dir=GENERATED,
        shared_utility_qualified_name=SUPPORT,
    ),
    cmdclass={"build_ext": BuildKernels},
)
