"""Game rules and trial orders: no window, no clock, no files."""
