"""When each sample was taken, and how two clocks align."""
