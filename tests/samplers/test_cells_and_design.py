import numpy as np
import pytest

from rollcast.samplers.cells import Cells, cells_of, fill_gaps, latin_hypercube
from rollcast.samplers.protocol import Population


def test_cells_are_few_and_made_once():
    population = Population(np.random.default_rng(0).normal(size=(100_000, 2)), ("x", "y"))
    cells = cells_of(population)
    assert cells is cells_of(population)
    assert len(cells) <= 1600
    assert cells.counts.sum() == len(population)
    normal = np.exp(-(cells.centroids**2).sum(axis=1) / 2)
    np.testing.assert_allclose(cells.density / cells.density.max(), normal, atol=0.1)


def test_only_a_right_skewed_input_is_taken_on_a_log_scale():
    rng = np.random.default_rng(1)
    inputs = np.column_stack([rng.rayleigh(size=5000), rng.lognormal(3, 0.6, 5000)])
    points = Cells(inputs).points
    assert np.corrcoef(points[:, 0], inputs[:, 0])[0, 1] == pytest.approx(1)
    assert np.corrcoef(points[:, 1], np.log(inputs[:, 1]))[0, 1] == pytest.approx(1)


def test_draws_reach_every_member_once():
    rng = np.random.default_rng(2)
    cells, taken = Cells(rng.integers(3, size=(40, 1)).astype(float)), []
    for _ in range(40):
        taken.append(cells.draw_best(np.arange(3.0), taken, rng))
    assert sorted(taken) == list(range(40))
    assert np.all(np.diff(cells.cell_of[taken]) <= 0)


def test_latin_hypercube_covers_the_tails_as_well_as_the_bulk():
    rng = np.random.default_rng(3)
    cells = Cells(rng.normal(size=(50_000, 1)))
    chosen = np.sort(cells.points[latin_hypercube(cells, 20, rng), 0])
    edges = np.linspace(*cells.box[:, 0], 21)
    assert np.all((edges[:-1] - 0.1 < chosen) & (chosen < edges[1:] + 0.1))


def test_gaps_are_filled_largest_first():
    assert fill_gaps(Cells(np.arange(11.0)[:, None]), 2, [0], np.random.default_rng(4)) == [10, 5]
