"""The speller's reports, `verify` and `evaluate`."""
