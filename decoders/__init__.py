"""Signal processing and models, on NumPy and SciPy alone.

Signals are shaped (samples, channels), in microvolts. Online decoders are causal: `push` gives
the same output however the stream is cut into chunks.
"""
