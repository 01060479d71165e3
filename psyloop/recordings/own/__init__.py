"""psyloop's own XDF files: writing them, and reading them back past any damage."""
