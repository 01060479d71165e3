"""psyloop beside the usual tools. Run `python -m benchmarks`."""
