"""Archives with known truth, in the real formats."""

from reprocess.simulate.archive import Simulation, simulate
from reprocess.simulate.comparison import skill
from reprocess.simulate.injected import Offset
from reprocess.simulate.scene import Earth

__all__ = ["Earth", "Offset", "Simulation", "simulate", "skill"]
