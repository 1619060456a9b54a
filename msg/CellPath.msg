# A cell for each tick, from the start to the last move.
Cell[] cells
