"""The scenario, the SimPy clock, link budget, interference, diversity and the waveform channel."""
