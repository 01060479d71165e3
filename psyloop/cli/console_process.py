"""The process of a run's console."""

from psyloop.cli.console import run_command
from psyloop.console.server import serve_a_run

if __name__ == "__main__":
    serve_a_run(run_command)
