"""Seconds from an edit until the map has been drawn with the preview, on 200×200 cells."""

import time

from qgis.core import QgsFeature, QgsGeometry, QgsProject, QgsRectangle
from qgis.utils import iface
from sketching import drag

from user import FOLDER, add_raster, at_rest, feature, open_dock, play, seen, type_into

SIDE, ROUNDS = 200, 5
IMAGES = {"channels/channels.tif": (0.6, 0.1, 1), "elevation.tif": (600, 10, 500)}
canvas = iface.mapCanvas()


class Stopwatch:
    """A frame counts once the canvas has finished a drawing that began after it arrived."""

    def __init__(self, preview):
        self.arrived = self.drawing = None
        self.drawn = []
        preview.shown.connect(lambda frame: setattr(self, "arrived", frame))
        canvas.renderStarting.connect(lambda: setattr(self, "drawing", self.arrived))
        canvas.mapCanvasRefreshed.connect(self._note)

    def _note(self):
        if self.drawing:
            self.drawn.append((time.perf_counter(), self.drawing.final))

    def time(self, edit):
        self.arrived = self.drawing = None
        self.drawn, start = [], time.perf_counter()
        edit()
        yield lambda: any(final for _, final in self.drawn)
        last = next(moment for moment, final in self.drawn if final)
        seconds = [self.drawn[0][0] - start, last - start]
        yield at_rest
        return seconds


def measure(dock, watch, name, target, tolerance, bound):
    image, page = add_raster(FOLDER / name), dock.form.variables[0]
    drawing, cell = feature("DrawingController"), image.rasterUnitsPerPixelX()

    def at(east, north):
        return image.extent().xMinimum() + east * cell, image.extent().yMinimum() + north * cell

    def add_block(n):
        block = QgsFeature(blocks.fields())
        block.setGeometry(
            QgsGeometry.fromRect(QgsRectangle(*at(38 * n, 90), *at(38 * n + 30, 120)))
        )
        block["target"], block["tolerance"] = target, tolerance
        blocks.addFeature(block)

    page.image.layers.setLayer(image)
    QgsProject.instance().setCrs(image.crs())
    yield at_rest
    dock.form.grid.set_extent(window := QgsRectangle(*at(0, 0), *at(SIDE, SIDE)))
    canvas.setExtent(window)
    assert dock.form.grid.value()["size"] == [SIDE, SIDE]
    yield from watch.time(feature("LivePreview").switch.box.click)
    drawing.draw(page, "blocks")
    blocks = iface.activeLayer()
    drawing.bar.paint.click()
    type_into(drawing.bar.panel.value_field, bound)
    yield at_rest
    for kind, edit in {
        "a new seed": lambda n: dock.ensemble.set_value({"seed": 100 + n}),
        "a brush stroke": lambda n: drag(at(20 + 35 * n, 30), at(40 + 35 * n, 40)),
        "a block, after the strokes": add_block,
    }.items():
        times = seen["seconds"].setdefault(f"{image.name()}, {kind}", [])
        for number in range(ROUNDS):
            times.append((yield from watch.time(lambda e=edit, n=number: e(n))))
    blocks.rollBack()
    QgsProject.instance().clear()


def scenario():
    dock = yield from open_dock()
    watch, seen["seconds"] = Stopwatch(feature("LivePreview")), {}
    for name, numbers in IMAGES.items():
        yield from measure(dock, watch, name, *numbers)


play(scenario())
