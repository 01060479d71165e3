"""The bundled texts, sounds and stories."""

from pathlib import Path

ASSETS = Path(__file__).parent
