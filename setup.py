"""The compiled kernels; the rest is in pyproject.toml. Without a C compiler, NumPy gives the same bits."""

from pathlib import Path

from setuptools import Extension, setup

KERNELS = Path("reprocess/kernels")

setup(
    ext_modules=[
        Extension(
            "reprocess.kernels._compiled",
            sources=sorted(path.as_posix() for path in KERNELS.glob("*.c")),
            depends=[(KERNELS / "kernel.h").as_posix()],
            # A fused multiply-add would round otherwise than NumPy does.
            extra_compile_args=["-O3", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math"],
            py_limited_api=True,
            optional=True,
        )
    ],
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
