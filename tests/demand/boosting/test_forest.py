"""LightGBM's own predictions are the oracle."""

import lightgbm
import numpy as np
import pytest

from nvpipe.cache import Cache
from nvpipe.demand.boosting.forest import ROWS_AT_ONCE, Forest
from nvpipe.demand.boosting.training import COMMON


def rows(generator, count, categories):
    """A category, a column with blanks, one that is only ever blank or 1, whole numbers, and noise around 0."""
    matrix = generator.normal(size=(count, 5)).astype(np.float32)
    matrix[:, 0], matrix[:, 2], matrix[:, 3] = generator.integers(categories, size=count), 1, np.rint(matrix[:, 3] * 3)
    matrix[:, 1:3][generator.random((count, 2)) < 0.3] = np.nan
    return matrix


def grown(seed, leaves, categories=8, **settings):
    generator = np.random.default_rng(seed)
    matrix = rows(generator, 3000, categories)
    label = np.sin(matrix[:, 0] * 2) + np.nan_to_num(matrix[:, 1:], nan=-2).sum(axis=1) + generator.normal(size=3000)
    data = lightgbm.Dataset(matrix, label, categorical_feature=[0], params=COMMON)
    return lightgbm.train(COMMON | {"num_leaves": leaves, "min_data_in_leaf": 5, **settings}, data, 25)


@pytest.mark.parametrize("count", [0, 1, 65, ROWS_AT_ONCE + 7])
@pytest.mark.parametrize(("leaves", "categories"), [(2, 8), (5, 8), (40, 8), (40, 50)])
def test_it_predicts_what_lightgbm_does(leaves, categories, count):
    model = grown(leaves, leaves, categories)
    asked = rows(np.random.default_rng(1), count, categories + 5)
    asked[::3, 4] = np.nan  # where training saw no blank
    expected = model.predict(asked, raw_score=True) if count else []
    np.testing.assert_allclose(Forest.of([model.dump_model()]).predict(asked), expected, atol=1e-5)


def test_values_next_to_a_threshold_go_the_same_way():
    forest = Forest.of([(model := grown(0, 20)).dump_model()])
    edges = forest.threshold[forest.feature == 4]
    asked = rows(np.random.default_rng(1), 2 * len(edges), 8)
    asked[:, 4] = np.append(edges, np.nextafter(edges, np.float32(np.inf)))
    np.testing.assert_allclose(forest.predict(asked), model.predict(asked), atol=1e-5)


def test_models_are_weighed_together_and_come_back_from_the_cache():
    models, cache = [grown(0, 4), grown(1, 31)], Cache()
    cache.put("key", Forest.of([model.dump_model() for model in models], 0.3).saved("trees"))
    asked = rows(np.random.default_rng(2), 100, 8)
    expected = 0.3 * sum(model.predict(asked) for model in models)
    np.testing.assert_allclose(Forest.restored(cache.get("key"), "trees").predict(asked), expected, atol=1e-5)


def test_a_model_that_found_no_split_predicts_its_constant():
    model, asked = grown(0, 4, min_data_in_leaf=5000), rows(np.random.default_rng(2), 3, 8)
    np.testing.assert_allclose(Forest.of([model.dump_model()]).predict(asked), model.predict(asked), atol=1e-5)
