"""A language's prior, and the words that it offers."""
