"""What pyproject.toml cannot say: the modules in C, and the folders that become package data."""

import os
from glob import glob

from setuptools import Extension, find_packages, setup

# The parts of the C library that the native engine uses.
LIBRARY = "runtime/base/*", "runtime/kernel/*", "runtime/values/*"
# The kernel's threads are POSIX threads. On Windows, and in WebAssembly, it stays on one.
POSIX = os.name != "nt"


def extension(name: str, *sources: str) -> Extension:
    return Extension(
        f"reasoner.{name}",
        sorted(path for pattern in sources for path in glob(f"{pattern}.c")),
        depends=sorted(path for pattern in sources for path in glob(f"{pattern}.h")),
        include_dirs=["runtime"],
        define_macros=[("Py_LIMITED_API", "0x030B0000"), *[("KERNEL_THREADS", "1")] * POSIX],
        py_limited_api=True,
        # The loops are a few columns long, so -O3 makes them slower by vectorising them.
        extra_compile_args=(["-std=c11", "-O2", "-fvisibility=hidden"] if POSIX else ["/std:c11"]),
        extra_link_args=["-pthread"] * POSIX,
        # Without a C compiler the install succeeds, and DuckDB and Python do the work.
        optional=not os.environ.get("REASONER_REQUIRE_KERNEL"),
    )


setup(
    packages=[*find_packages(include=["reasoner*"]), "reasoner.datalog", "reasoner.runtime"],
    ext_modules=[
        extension("engines._kernel", "reasoner/engines/*", *LIBRARY),
        extension("base._columns", "reasoner/base/columns"),
        extension("rdf._split", "reasoner/rdf/split"),
    ],
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
