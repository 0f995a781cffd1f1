"""A record's months turn stale if release 0.1.0 misread their wind, and only then."""

import pytest

from reprocess.ancillary import open_field
from tests.cf.roads import MIDDLES, STARTS, saved, wind
from tests.cf.test_roads import FLAGGED, caps, flagged, stamped_at_end

pytestmark = pytest.mark.filterwarnings("ignore:Variable time has datetime type")

# Every digest here is that release's. This one is of a name, size and stamp; the others of times and values.
NAMED = "062ecd0c7b0bc434"


def digest(dataset, folder, name="wind.nc"):
    return open_field("wind", [(str(saved(dataset, folder, name)), 1000, "1")]).for_month("2003-02").digest


@pytest.mark.parametrize("kind", FLAGGED)
def test_flags_change_the_digest_and_a_valid_range_alone_does_not(tmp_path, kind):
    assert digest(flagged(kind, MIDDLES[1:2], north=False), tmp_path, "w_200302.nc") == NAMED
    assert digest(flagged(kind, MIDDLES[1:2]), tmp_path, "w_200302.nc") != NAMED
    assert digest(flagged(kind, north=False), tmp_path) == "aa2f4e07fe88c7a5"
    assert digest(flagged(kind), tmp_path) != "449b4164135458c9"


def test_times_units_and_grids(tmp_path):
    assert digest(wind([3, 6, 9], STARTS[:-1]), tmp_path) == "b5eed3109b441fca"
    assert digest(wind([3, 6, 9], units="knots"), tmp_path) == "794217ea9c74d49c"
    # That release gives this one if the bounds are in the units of the stamps.
    assert digest(stamped_at_end(wind([3, 6, 9])), tmp_path) == "f9ddf9322703dcf1"
    assert digest(caps(), tmp_path) != "d31ce1ba8c91b3a5"
