"""Where things are: geodesy, motion, orbits, terrain, antennas and wind."""
