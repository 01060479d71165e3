"""A page, its figures, and how numbers are worded on it."""
