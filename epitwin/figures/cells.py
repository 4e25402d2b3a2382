"""The grid's cells, for figures that redraw them many times a second."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from numpy.typing import NDArray
from PIL import Image

from epitwin.figures.maps import paint
from scenarios.schema import Scenario


class Cells(Artist):
    """Fills its axes with `picture`, several times quicker than `imshow` and with no blending."""

    zorder = 0

    def __init__(self, scenario: Scenario) -> None:
        super().__init__()
        self.picture: NDArray[Any] = np.zeros((1, 1), dtype=np.int8)
        self._palette = paint(scenario, np.arange(len(scenario.compartments))).tobytes()

    def draw(self, renderer: Any) -> None:
        if not (self.get_visible() and self.axes):
            return
        box, scale = self.axes.bbox, renderer.get_image_magnification()
        size = max(1, round(box.width * scale)), max(1, round(box.height * scale))
        image = Image.fromarray(self.picture.astype(np.uint8))
        image.putpalette(self._palette)
        pixels = np.array(image.resize(size, Image.Resampling.NEAREST).convert("RGBA"))
        context = renderer.new_gc()
        renderer.draw_image(context, round(box.x0), round(box.y0), pixels)
        context.restore()
