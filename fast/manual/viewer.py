"""``python -m fast.manual.viewer`` takes the manual's screenshot of the napari plugin."""

from pathlib import Path

import numpy as np
from PIL import Image
from qtpy.QtWidgets import QApplication
from skimage import data

from trvcvx._files import Page
from trvcvx._napari import open_viewer

if __name__ == "__main__":
    y, x = np.mgrid[:256, :256]
    scratch = np.abs(y - 60 - 0.5 * x - 14 * np.sin(x / 30))
    photo = np.where(scratch[..., None] < 1.5, np.uint8(255), data.astronaut()[:256, 100:356])
    viewer = open_viewer([Page(photo)], "photo")
    viewer.window.resize(1250, 640)
    viewer.layers["paint"].data = np.uint8(scratch < 4)
    (panel,) = viewer.window.dock_widgets.values()
    panel.run.native.click()
    while not panel.run.enabled:
        QApplication.processEvents()
    viewer.layers[-1].translate = (0, 264)
    viewer.layers.selection.active = viewer.layers["paint"]
    QApplication.processEvents()
    viewer.reset_view()
    screen = Image.fromarray(viewer.screenshot(canvas_only=False, flash=False)[..., :3])
    screen.save(Path(__file__).parents[2] / "docs" / "images" / "napari.jpg", quality=85)
    viewer.close()
