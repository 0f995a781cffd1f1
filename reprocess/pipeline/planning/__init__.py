"""Which periods of a record are out of date, and why. Planning opens no orbit and writes nothing."""
