import numpy as np

from nvpipe.demand.uncertainty.outcomes import COUNT, Outcomes


def test_the_shortfall_is_the_mean_of_what_each_outcome_leaves_unmet():
    generator = np.random.default_rng(0)
    values = np.sort(generator.gamma([[0.1], [2], [900]], 3, (3, COUNT)).round(1)).astype(np.float32)
    edges = np.array([[-2], [0], [1e9], [np.inf], [np.nan]]) + np.zeros(3)
    quantities = np.vstack([values.T, values.T[::7] + 0.03, edges])
    expected = np.maximum(values.astype(float) - quantities[..., None], 0).mean(axis=-1)
    np.testing.assert_allclose(Outcomes(values).expected_shortfall(quantities), expected, atol=1e-9)
    np.testing.assert_allclose(Outcomes(values).expected_shortfall(0), values.mean(axis=1), rtol=1e-6)
