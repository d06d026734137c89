CREATE TABLE regression_effects (
    location VARCHAR, sku VARCHAR, position INTEGER, kind VARCHAR, name VARCHAR, step DOUBLE, effect DOUBLE,
    effect_low DOUBLE, effect_high DOUBLE, status VARCHAR, periods INTEGER, fitted_through DATE
);
