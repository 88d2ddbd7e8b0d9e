"""How rasters and results look."""

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsBilinearRasterResampler,
    QgsColorRampLegendNodeSettings,
    QgsColorRampShader,
    QgsFeatureRequest,
    QgsFillSymbol,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsGraduatedSymbolRenderer,
    QgsHillshadeRenderer,
    QgsLineSymbol,
    QgsPalettedRasterRenderer,
    QgsRasterShader,
    QgsReadWriteContext,
    QgsRendererRange,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt.QtCore import QLocale
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtXml import QDomDocument

from ..engine.job.codes import as_codes
from ..ui.translation import tr
from .drawing.drawn_styles import LOOKS

VALUES = ("#440154", "#3b528b", "#21918c", "#5ec962", "#fde725")
SPREAD = ("#fff7ec", "#fdbb84", "#d7301f", "#4d0000")
PROBABILITY = ("#f7f0dc", "#c9a9d4", "#80348f", "#2d0038")  # none is white, as nodata is
PLACES = ("#30123b", "#4777ef", "#1bd0d5", "#62fc6b", "#d2e935", "#fe9b2d", "#db3a07", "#7a0403")
RESIDUALS = (  # in standard deviations: the limits, the label, the colour and the width
    (-1e300, -3, "below −3: too slow", "33,102,172,255", 0.6),
    (-3, -2, "−3 to −2", "103,169,207,230", 0.35),
    (-2, 2, "−2 to 2: noise", "150,150,150,140", 0.12),
    (2, 3, "2 to 3", "239,138,98,230", 0.35),
    (3, 1e300, "above 3: too fast", "178,24,43,255", 0.6),
)
METRES_PER_DEGREE = 100_000  # between a degree's length north and east, at middle latitudes
SAMPLED_BANDS = 8
ONE_BAND = ("singlebandgray", "singlebandpseudocolor", "paletted", "hillshade", "contour")


def thin_lines(layer: Any) -> None:
    """Draw many rays so that the map shows through."""
    layer.renderer().setSymbol(_line(f"{LOOKS['rays'][0]},130", 0.15))


def colour_by_residual(layer: Any) -> None:
    """Colour rays by their residual in standard deviations, with the worst on top."""
    classes = [
        QgsRendererRange(low, high, _line(colour, width), tr(label))
        for low, high, label, colour, width in RESIDUALS
    ]
    renderer = QgsGraduatedSymbolRenderer("residual / sd", classes)
    by_size = QgsFeatureRequest.OrderByClause("abs(residual / sd)")
    renderer.setOrderBy(QgsFeatureRequest.OrderBy([by_size]))
    renderer.setOrderByEnabled(True)
    layer.setRenderer(renderer)


def colour_by_fit(layer: Any) -> None:
    """Colour blocks by the share of the realisations that meet them, with the worst on top."""
    classes = [
        QgsRendererRange(low, high, _hatched(colour, hatching), label)
        for low, high, label, colour, hatching in (
            (0.9, 1, tr("met by 90% or more"), "0,160,255", "no"),
            (0.5, 0.9, tr("met by 50 to 90%"), "255,160,0", "b_diagonal"),
            (0, 0.5, tr("missed by most"), "230,0,0", "diagonal_x"),
        )
    ]
    renderer = QgsGraduatedSymbolRenderer("share_inside", classes)
    by_fit = QgsFeatureRequest.OrderByClause("share_inside", False)
    renderer.setOrderBy(QgsFeatureRequest.OrderBy([by_fit]))
    renderer.setOrderByEnabled(True)
    layer.setRenderer(renderer)


def colours_of(layer: Any, band: int = 1) -> QDomDocument | None:
    """Return a raster's colours in a form that outlives it, if they depend on one band.

    They will apply to ``band``.
    """
    if layer.renderer() is None or layer.renderer().type() not in ONE_BAND:
        return None
    document = QDomDocument()
    document.appendChild(pipe := document.createElement("pipe"))
    layer.renderer().writeXml(document, pipe)
    renderer = pipe.firstChildElement("rasterrenderer")
    for name, number in (("band", band), ("grayBand", band), ("alphaBand", -1)):
        renderer.setAttribute(name, number)
    return document


def colour_like(layer: Any, colours: QDomDocument) -> None:
    """Give a raster the colours that ``colours_of`` took from another."""
    layer.readSymbology(colours.documentElement(), "", QgsReadWriteContext())
    if layer.renderer().type() == "hillshade":
        _smoothen(layer)


def hillshade(layer: Any) -> None:
    """Light a raster of heights in metres from the north-west."""
    renderer = QgsHillshadeRenderer(layer.dataProvider(), 1, 315, 45)
    renderer.setZFactor(1 / METRES_PER_DEGREE if layer.crs().isGeographic() else 1)
    layer.setRenderer(renderer)
    _smoothen(layer)


def _smoothen(layer: Any) -> None:
    """Interpolate between cells, whose edges a hillshade would otherwise draw as a grid."""
    layer.resampleFilter().setZoomedInResampler(QgsBilinearRasterResampler())


def colour_by_ramp(
    layer: Any,
    colours: Sequence[str],
    low: float,
    high: float | None,
    ends: tuple[str, str] = ("{}", "{}"),
) -> None:
    """Spread colours from ``low`` to ``high``, or else to the raster's largest value.

    ``ends`` are the legend's labels, around those two numbers.
    """
    if high is None:
        bands = range(1, layer.bandCount() + 1, 1 + layer.bandCount() // SAMPLED_BANDS)
        measure = layer.dataProvider().bandStatistics  # naming the statistic is deprecated
        high = max(measure(band, sampleSize=250_000).maximumValue for band in bands)
    high = high if high > low else low + 1
    ramp = QgsColorRampShader(low, high, _ramp(colours))
    ramp.classifyColorRamp(len(colours))
    legend = QgsColorRampLegendNodeSettings()
    legend.setMinimumLabel(ends[0].format(QLocale().toString(float(low), "g", 4)))
    legend.setMaximumLabel(ends[1].format(QLocale().toString(float(high), "g", 4)))
    ramp.setLegendSettings(legend)
    shader = QgsRasterShader(low, high)
    shader.setRasterShaderFunction(ramp)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
    renderer.setClassificationMin(low)
    renderer.setClassificationMax(high)
    layer.setRenderer(renderer)


def colour_by_category(layer: Any, codes: Sequence[float], colours: Sequence[str] = VALUES) -> None:
    """Give each code its own colour along a ramp."""
    ramp, last = _ramp(colours), max(len(codes) - 1, 1)
    classes = [
        QgsPalettedRasterRenderer.Class(code, ramp.color(index / last), str(code))
        for index, code in enumerate(codes)
    ]
    layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), 1, classes))


def list_categories(layer: Any, codes: Sequence[float]) -> None:
    """Keep the colours that a ramp gives to some codes, and list those in place of the ramp."""
    renderer = layer.renderer()
    if renderer.type() == "singlebandpseudocolor" and renderer.shader():
        colours = [QColor(*renderer.shader().shade(code)[1:]) for code in codes]
    elif renderer.type() == "singlebandgray" and renderer.contrastEnhancement():
        levels = [renderer.contrastEnhancement().enhanceContrast(code) for code in codes]
        if renderer.gradient() == renderer.Gradient.WhiteToBlack:
            levels = [255 - level for level in levels]
        colours = [QColor(level, level, level) for level in levels]
    else:
        return
    if len({colour.rgba() for colour in colours}) < len(codes):
        colour_by_category(layer, codes)
        return
    pairs = zip(codes, colours, strict=True)
    classes = [QgsPalettedRasterRenderer.Class(code, colour, str(code)) for code, colour in pairs]
    layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), 1, classes))


def category_colours(layer: Any) -> dict[float, str]:
    """Return the colour of each code, if the raster has one for each."""
    if layer is None or layer.renderer() is None or layer.renderer().type() != "paletted":
        return {}
    classes = layer.renderer().classes()
    codes = as_codes(entry.value for entry in classes)
    return {code: entry.color.name() for code, entry in zip(codes, classes, strict=True)}


def _hatched(colour: str, hatching: str) -> QgsFillSymbol:
    look = {"color": colour, "style": hatching, "outline_color": colour, "outline_width": "1.4"}
    return QgsFillSymbol.createSimple(look)


def _line(colour: str, width: float) -> QgsLineSymbol:
    return QgsLineSymbol.createSimple({"line_color": colour, "line_width": str(width)})


def _ramp(names: Sequence[str]) -> QgsGradientColorRamp:
    first, *inner, last = map(QColor, names)
    stops = [QgsGradientStop(n / (len(names) - 1), colour) for n, colour in enumerate(inner, 1)]
    return QgsGradientColorRamp(first, last, False, stops)
