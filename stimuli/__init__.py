"""What a participant sees and hears. Positions and sizes are in screen heights from the centre."""

from pathlib import Path

ASSETS = Path(__file__).with_name("assets")
