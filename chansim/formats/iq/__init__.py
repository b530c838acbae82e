"""IQ samples in files and pipes, a block at a time: SigMF, NumPy's .npy and raw streams."""

from chansim.formats.iq.reading import open_recording
from chansim.formats.iq.recording import Recording
from chansim.formats.iq.sigmf_notes import Notes
from chansim.formats.iq.writing import Target, Writer

__all__ = ["Notes", "Recording", "Target", "Writer", "open_recording"]
