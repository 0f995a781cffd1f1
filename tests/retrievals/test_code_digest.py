"""The version of a passed retrieval follows all that its function depends on, and nothing else."""

import os
import pickle
import subprocess
import sys
from dataclasses import replace
from textwrap import dedent

import cloudpickle
import numpy as np
import pytest

from reprocess import ConfigError
from reprocess.instruments import Band
from reprocess.level2.code_digest import CodeDigest
from reprocess.level2.portable import make_portable
from reprocess.retrievals import SurfaceType, registry, select
from tests.retrievals.test_plug_ins import declare

# Each source defines `f`, which gives 2 for 1. With 3 in place of the 2 in its text, it gives 3.
DEPENDENCIES = {
    "constant": "def f(x): return 2 * x",
    "default": "def f(x, k=2): return k * x",
    "keyword default": "def f(x, *, k=2): return k * x",
    "closure": "def make(k): return lambda x: k * x\nf = make(2)",
    "global": "K = 2\ndef f(x): return K * x",
    "global in a comprehension": "K = 2\ndef f(x): return sum(K * x for _ in 'a')",
    "helper of a helper": "def h(): return 2\ndef g(): return h()\ndef f(x): return g() * x",
    "recursion": "def g(n): return f(0) if n else 2\ndef f(x): return g(x)",
    "function's attribute": "def f(x): return f.k * x\nf.k = 2",
    "middle of a long array": "import numpy as np\nA = np.ones(9999)\nA[5000] = 2\ndef f(x): return A[5000]",
    "masked array": "import numpy as np\nA = np.ma.array([2, 9], mask=[0, 1])\ndef f(x): return A.sum()",
    "record array": "import numpy as np\nA = np.array([(1, 2)], 'i1,f8')\ndef f(x): return A['f1'][0]",
    "nested dict": "D = {'a': [{'b': 2}]}\ndef f(x): return D['a'][0]['b']",
    "set": "S = {'ab', 'cd', 'ef', 'gh', '2'}\ndef f(x): return int(min(S))",
    "set literal": "def f(x): return next(n for n in range(9) if str(n) in {'ab', 'cd', 'ef', '2'})",
    "set of functions": "a = lambda: len(S) * 0\nS = {a, lambda: a() + 2}\nf = lambda x: sum(g() for g in S)",
    "cyclic list": "L = [2]\nL.append(L)\ndef f(x): return L[1][1][0]",
    "dataclass": "import dataclasses as d\n@d.dataclass(frozen=True)\nclass C:\n k: float = 1\n"
    "c = C(2)\nf = lambda x: c.k",
    "named tuple": "import typing\nclass C(typing.NamedTuple):\n k: int = 2\ndef f(x): return C().k",
    "enum": "import enum\nclass E(enum.Enum):\n K = 2\ndef f(x): return E.K.value",
    "base class": "import abc\nclass B(abc.ABC):\n def k(self): return 2\nclass C(B): pass\nf = lambda x: C().k()",
    "property": "class C:\n @property\n def k(self): return K\nK = 2\ndef f(x): return C().k",
    "cached property": "import functools as t\nclass C:\n @t.cached_property\n def k(s): return 2\nf = lambda x: C().k",
    "static method": "class C:\n @staticmethod\n def k(): return 2\ndef f(x): return C.k()",
    "slots": "class C:\n __slots__ = ('k',)\nc = C()\nc.k = 2\ndef f(x): return c.k",
    "generic class": "import typing as t\nclass C(t.Generic[t.TypeVar('T')]):\n k = 2\ndef f(x): return C.k",
    "partial": "import functools\nf = functools.partial(lambda x, k: k * x, k=2)",
    "callable object": "class C:\n def __call__(self, x): return self.k * x\nf = C()\nf.k = 2",
    "bound method": "class C:\n def m(self, x): return self.k * x\nc = C()\nc.k = 2\nf = c.m",
    "lru_cache": "import functools\n@functools.cache\ndef g(): return K\nK = 2\ndef f(x): return g()",
    "library's decorator": "import numpy as np\n@np.errstate(all='ignore')\ndef f(x): return K\nK = 2",
    "vectorize": "import numpy as np\nf = np.vectorize(lambda x: 2 * x)",
    "polynomial": "import numpy as np\nP = np.polynomial.Polynomial.fit([0, 1], [0, 2], 1)\nf = lambda x: P(x)",
    "spline": "from scipy.interpolate import CubicSpline\nf = CubicSpline([0, 1], [0, 2])",
    "smoothing spline": "from scipy.interpolate import UnivariateSpline\nf = UnivariateSpline(range(9), [2] * 9)",
    "nearest neighbour": "import scipy.interpolate as i\n"
    "M = i.NearestNDInterpolator([(n, n) for n in range(99)], [2] * 99)\n"
    "f = lambda x: M(x, x)",
    "distribution": "import scipy.stats\nN = scipy.stats.norm(2)\ndef f(x): return N.mean()",
    "data frame": "import pandas as pd\nT = pd.DataFrame({'k': [2]}, index=['a'])\nf = lambda x: T.k['a']",
    "xarray": "import xarray as xr\nD = xr.Dataset({'k': ('n', [2])}, {'n': ['a']})\nf = lambda x: D.k.sel(n='a')",
}


def defined(source, filename="<cell 1>", **namespace):
    """The retrieval of the function `f`, from source text that no file holds."""
    namespace.setdefault("__name__", "__main__")
    exec(compile(dedent(source), filename, "exec"), namespace)
    return declare(namespace["f"])


def portable(retrieval):
    return make_portable([retrieval])[0]


def version(source, **options):
    return portable(defined(source, **options)).version


@pytest.mark.parametrize("source", DEPENDENCIES.values(), ids=DEPENDENCIES)
def test_what_a_function_depends_on_enters_its_version_and_its_copy(source):
    first, again, edited = (portable(defined(text)) for text in (source, source, source.replace("2", "3")))
    assert first.version == again.version != edited.version
    assert [float(copy.function(1)) for copy in (first, edited)] == pytest.approx([2, 3])


@pytest.mark.parametrize("source", DEPENDENCIES.values(), ids=DEPENDENCIES)
def test_packing_a_function_does_not_change_its_version(source):
    retrieval = defined(source)
    assert portable(retrieval).version == portable(retrieval).version


@pytest.mark.slow
def test_another_process_gives_the_same_versions():
    script = "from tests.retrievals.test_code_digest import *; print(*map(version, DEPENDENCIES.values()))"
    here = {name: version(source) for name, source in DEPENDENCIES.items()}
    for seed in ("1", "2"):
        printed = subprocess.check_output(
            [sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": seed}
        )
        assert dict(zip(DEPENDENCIES, printed.decode().split(), strict=True)) == here


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("def f(x): return x + 1", "def f(x): return x - 1"),
        ("def f(x): return x < 1", "def f(x): return x <= 1"),
        ("def f(x): return 0.0", "def f(x): return -0.0"),
        ("def f(x): return 1", "def f(x): return True"),
        ("def f(x): return max(x, key=1)", "def f(x): return max(x, default=1)"),
        (
            "def f(x):\n if x:\n  x += 1\n  x *= 5\n return x",
            "def f(x):\n if x:\n  x += 1\n x *= 5\n return x",
        ),
        ("from numpy import sin as g\nf = lambda x: g(x)", "from numpy import cos as g\nf = lambda x: g(x)"),
        ("import numpy as m\nf = lambda x: m.sum(x)", "import numpy.ma as m\nf = lambda x: m.sum(x)"),
        (
            "D = dict(a=1, b=2)\nf = lambda x: [*D.values()]",
            "D = dict(b=2, a=1)\nf = lambda x: [*D.values()]",
        ),
        (
            "import numpy\nA = numpy.zeros((2, 3))\nf = lambda x: A",
            "import numpy\nA = numpy.zeros((3, 2))\nf = lambda x: A",
        ),
    ],
)
def test_small_edits_count(one, other):
    assert version(one) != version(other)


def test_the_place_and_the_layout_of_the_source_do_not_count():
    plain = "import numpy as np\nclass C: k = 2\ndef f(x):\n try: return np.sqrt(x + C.k)\n finally: x = 0"
    spread = '''
        UNUSED = 5


        class C:
            """A docstring."""

            k = 2


        def f(x):
            """Another."""
            try:  # a comment
                return np.sqrt(
                    x + C.k
                )
            finally:
                x = 0
    '''
    assert version(plain) == version(spread, filename="/other.py", __name__="other", np=np)


def test_the_declaration_counts():
    mine = declare()
    changes = [
        {},
        {"channels": (Band(37.0, "V"),)},
        {"surfaces": (SurfaceType.LAND,)},
        {"asymmetry": True},
        {"products": (replace(mine.products[0], valid_range=(0, 300)),)},
    ]
    assert len({portable(replace(mine, **change)).version for change in changes}) == len(changes)


def test_later_fields_of_the_declaration_count_only_when_set():
    """Records hold the versions of declarations that ended with `aliases`."""
    now, earlier = (defined("def f(x): return x") for _ in range(2))
    names = list(vars(earlier))
    for name in names[names.index("aliases") + 1 :]:
        del vars(earlier)[name]
    changed = replace(now, supersedes=("tpw:physical",)), replace(now, also_takes_asymmetry=True)
    plain, stored, *others = (CodeDigest().of(declared) for declared in (now, earlier, *changed))
    assert plain == stored
    assert len({plain, *others}) == 3


def test_the_version_of_an_installed_retrieval_that_is_called_counts():
    tpw = select("ssmi", ["tpw"])["tpw"]
    source = "def f(scene): return tpw.function(scene)"
    assert version(source, tpw=tpw) != version(source, tpw=replace(tpw, version="99"))


def test_the_copy_and_the_users_objects_do_not_touch_each_other():
    mine = defined(
        "K, calls = 2, []\nclass C:\n def k(self): return K\ndef f(x): calls.append(x); return C().k()"
    )
    copy = portable(mine)
    mine.function.__globals__["K"] = 3
    assert (copy.function(1), mine.function.__globals__["calls"]) == (2, [])
    assert mine.function(1) == 3


def test_a_dataset_counts_by_its_values_and_not_its_file(tmp_path):
    import xarray as xr

    versions = []
    for name, value in (("a.nc", 2), ("b.nc", 2), ("a.nc", 3)):
        xr.Dataset({"k": ("n", [value])}).to_netcdf(tmp_path / name)
        with xr.open_dataset(tmp_path / name) as table:
            copy = portable(defined("f = lambda x: table.k[0]", table=table))
        (tmp_path / name).unlink()
        assert copy.function(1) == value
        versions.append(copy.version)
    assert versions[0] == versions[1] != versions[2]


HELPERS = """
import threading
K, UNUSED, LOCK = 2, 7, threading.Lock()
class Scale:
    def apply(self, x): return K * x
def scaled(x): return Scale().apply(x)
"""


@pytest.fixture
def beside(tmp_path, monkeypatch):
    """Define a retrieval that imports from a folder `local`, which cannot be imported afterwards."""

    def define(source, helpers=HELPERS):
        (tmp_path / "local").mkdir(exist_ok=True)
        (tmp_path / "local" / "helpers.py").write_text(helpers)
        with monkeypatch.context() as patch:
            patch.syspath_prepend(tmp_path)
            patch.setattr(sys, "dont_write_bytecode", True)
            try:
                return portable(defined(source))
            finally:
                for name in ("local", "local.helpers"):
                    sys.modules.pop(name, None)

    return define


@pytest.mark.parametrize(
    "source",
    [
        "from local.helpers import scaled as f",
        "from local import helpers\ndef f(x): return helpers.scaled(x)",
        "import local.helpers\ndef f(x): return local.helpers.K * x",
        "from local.helpers import Scale\nf = Scale().apply",
        "from local.helpers import K, Scale\ndef f(x: Scale): return K * x",
    ],
)
def test_a_module_beside_the_script_is_followed_and_sent(beside, source):
    first, edited = beside(source), beside(source, HELPERS.replace("2", "3"))
    assert (
        first.version == beside(source, "# a comment\n" + HELPERS.replace("7", "8")).version != edited.version
    )
    assert [pickle.loads(copy.function.package)[0](1) for copy in (first, edited)] == [2, 3]
    assert cloudpickle.list_registry_pickle_by_value() == set()


def test_a_module_that_is_used_as_a_whole_counts_as_a_whole(beside):
    source = "from local import helpers as h\ndef f(x): h.K += 1; return h.g() + getattr(h, 'N', 0)"
    first, edited = (beside(source, f"K, N = 0, {n}\ndef g(): return K") for n in (1, 2))
    assert first.version != edited.version
    assert (first.function(0), edited.function(0)) == (2, 3)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (
            "import threading\nL = threading.Lock()\ndef g(): return L\nf = lambda x: g()",
            "function -> g -> L.*lock",
        ),
        ("G = (n for n in 'ab')\ndef f(x): return next(G)", "G.*generator"),
        ("def f(x): return globals().get('K', 1)", "calls globals"),
        ("def f(x):\n from local.helpers import K\n return K", "imports local.helpers inside a function"),
        ("class C:\n def __reduce__(self): return int, ('x',)\nc = C()\nf = lambda x: c", "invalid literal"),
    ],
)
def test_what_cannot_be_followed_or_sent_is_named(beside, source, message):
    with pytest.raises(
        ConfigError, match=f"the retrieval 'plain' cannot be fingerprinted and sent.*{message}"
    ):
        beside(source)


def test_a_library_may_be_imported_inside_a_function():
    assert (
        portable(
            defined("def f(x):\n import colorsys, scipy.special\n return scipy.special.exp2(x)")
        ).function(1)
        == 2
    )


def test_installed_retrievals_are_pickled_by_reference():
    assert all(pickle.loads(pickle.dumps(retrieval)) is retrieval for retrieval in registry())
    selection = select("amsua", ["tpw", "clw", "wet=tpw:1dvar", "temperature:1dvar"])
    pickled = pickle.dumps(selection)
    assert len(pickled) < 1000
    assert pickle.loads(pickled) == selection
