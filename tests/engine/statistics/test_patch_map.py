"""The map of copied patches, on a realisation that was pieced together."""

import numpy as np
import pytest

from terraloom.engine.statistics.copying import patch_sizes


@pytest.mark.parametrize("recorded", [np.s_[:], np.s_[:, ::3, ::3]], ids=["all", "one in nine"])
def test_a_pasted_piece_has_its_size_though_its_cells_came_from_other_equal_places(recorded):
    random, cells = np.random.default_rng(1), np.arange(2 * 90 * 80.0).reshape(2, 90, 80)
    image, sources = random.random(cells.shape), random.choice(cells.ravel(), (1, 30, 40))
    realisation, piece = image.flat[sources.astype(int)], np.s_[:, 5:15, 20:36]
    realisation[piece] = image[1:, 50:60, 3:19]
    sources[piece][recorded] = cells[1:, 50:60, 3:19][recorded]
    sources[0, 0, 0] = np.nan  # a hard datum
    sizes = patch_sizes(realisation, image, sources, lambda _: None)
    assert (sizes[piece] == 160).all() and np.nansum(sizes > 2) == 160
    assert np.argwhere(np.isnan(sizes)).tolist() == [[0, 0, 0]]
