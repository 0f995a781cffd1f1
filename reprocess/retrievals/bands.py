"""The channels that the built-in algorithms ask for, by the symbols of their papers."""

from reprocess.instruments import Band

# SSM/I
T19V = Band(19.35, "V")
T19H = Band(19.35, "H")
T22V = Band(22.235, "V")
T37V = Band(37.0, "V")
T37H = Band(37.0, "H")
T85V = Band(85.5, "V")
T85H = Band(85.5, "H")

# AMSU-A's window channels: 1, 2, 3 and 15. In a paired scene of AMSU-B or MHS, 89 GHz is theirs.
T23 = Band(23.8, "QV")
T31 = Band(31.4, "QV")
T50 = Band(50.3, "QV")
T89 = Band(89.0, "QV")

# AMSU-B and MHS
T150 = Band(150.0)
T157 = Band(157.0)
T183_1 = Band(183.31, offset=1.0)
T183_3 = Band(183.31, offset=3.0)
T183_7 = Band(183.31, offset=7.0)
T190 = Band(190.311)
