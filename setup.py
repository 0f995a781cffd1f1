"""The compiled kernels; the rest is in pyproject.toml. Without a C compiler, NumPy gives the same bits."""

import zlib
from pathlib import Path
from tempfile import TemporaryDirectory

from setuptools import Extension, setup

SOURCES = sorted(Path("reprocess/kernels").glob("*.[ch]"))

KERNELS = Extension(
    "reprocess.kernels._compiled",
    sources=[path.as_posix() for path in SOURCES if path.suffix == ".c"],
    define_macros=[("SOURCES_CRC32", f"{zlib.crc32(b''.join(map(Path.read_bytes, SOURCES)))}UL")],
    # A fused multiply-add would round otherwise than NumPy does.
    extra_compile_args=["-O3", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math"],
    py_limited_api=True,
    optional=True,
)

with TemporaryDirectory() as scratch:  # a lasting build folder would carry deleted modules into later wheels
    setup(
        ext_modules=[KERNELS],
        options={"build": {"build_base": scratch}, "bdist_wheel": {"py_limited_api": "cp311"}},
    )
