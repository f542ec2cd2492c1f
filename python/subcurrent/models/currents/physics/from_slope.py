"""What the three methods share when they iterate for the viscosity of a current that is not known yet."""

FIRST_SPEED = 0.3  # m/s; a usual shelf current, from which a run under a given slope starts
SMOOTHING = 1200.0  # s; a viscosity that collapses at each reversal of the current keeps the runs from settling
