"""Pictures from a lab's files."""

from pathlib import Path
from typing import Any

from stimuli.errors import StimulusError
from stimuli.screen import Screen


def read_picture(path: Path) -> Any:
    """Upright, as a phone's photograph is shown elsewhere."""
    from PIL import Image, ImageOps

    try:
        with Image.open(path) as image:
            return (ImageOps.exif_transpose(image) or image).convert("RGBA")
    except (OSError, Image.DecompressionBombError) as error:
        cause = "it is no picture that can be read" if path.exists() else "it is not there"
        raise StimulusError(f"Cannot show {path}: {cause}. Name a PNG or JPEG file.") from error


def fitted_picture(screen: Screen, path: Path, box: tuple[float, float], pos: Any = (0, 0)) -> Any:
    """As large as fits in the box, with its own proportions."""
    image = read_picture(path)
    scale = min(box[0] / image.width, box[1] / image.height)
    size = (scale * image.width, scale * image.height)
    image.thumbnail([max(1, round(side * screen.size_px[1])) for side in size])
    return screen.visual.ImageStim(image, pos=pos, size=size, units="height", interpolate=True)
