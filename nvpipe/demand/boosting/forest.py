"""Grown trees as plain arrays. They predict without LightGBM, which is slow to import and walks one row at a time.

A set of rows is a string of bits, so one AND sends 64 rows down a branch. The sets that reach a tree's leaves are then
folded into the binary digits of each row's leaf number.
"""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

import numpy as np

from nvpipe.arrays import Bools, Floats, Ints
from nvpipe.cache import Entry

ROWS_AT_ONCE = 4096  # so that the working arrays stay in the processor's cache


@dataclass(frozen=True)
class Forest:
    """Tests are in order of their feature. Nodes are numbered by depth: the roots, then each fork's two children."""

    feature: Ints
    threshold: Floats
    """A row passes a test at or below it."""
    category: Bools
    """Of shape (tests, categories): those that pass, where the feature is one."""
    blank_passes: Bools
    forks: Ints
    """Of shape (3, forks): depth, node and test."""
    leaf_node: Ints
    """Of shape (leaves, trees), a power of two long. The node after the last stands for none."""
    leaf_value: Floats
    """Of shape (trees, leaves)."""

    @classmethod
    def of(cls, dumps: Iterable[dict[str, Any]], weight: float = 1) -> Self:
        """From `Booster.dump_model`, with at most 256 leaves a tree. It predicts `weight` times the models' sum."""
        nodes = [(number, 0, tree["tree_structure"]) for number, tree in enumerate(_trees(dumps))]
        leaves: list[list[tuple[int, float]]] = [[] for _ in nodes]
        forks = []
        for number, (tree, depth, node) in enumerate(nodes):  # which grows as it is read
            if "leaf_value" in node:
                leaves[tree].append((number, weight * node["leaf_value"]))
            else:
                forks.append((depth, number, _test(node)))
                nodes += [(tree, depth + 1, node[side]) for side in ("left_child", "right_child")]
        tests = {test: number for number, test in enumerate(sorted({test for *_, test in forks}))}
        category = np.zeros((len(tests), 2 + max((max(test[2]) for test in tests if test[2]), default=0)), dtype=bool)
        for test, number in tests.items():
            category[number, list(test[2])] = True
        width = 1 << (max(map(len, leaves)) - 1).bit_length()
        padded = np.array([own + [(len(nodes), 0)] * (width - len(own)) for own in leaves])
        return cls(
            feature=np.array([test[0] for test in tests], dtype=np.intp),
            threshold=_single_at_most(np.array([test[1] for test in tests])),
            category=category,
            blank_passes=np.array([test[3] for test in tests], dtype=bool),
            forks=np.array([(*place, tests[test]) for *place, test in forks], dtype=np.intp).reshape(-1, 3).T,
            leaf_node=padded[..., 0].T.astype(np.intp),
            leaf_value=padded[..., 1].astype(np.float32),
        )

    def saved(self, name: str) -> Entry:
        return {f"{name}.{field.name}": getattr(self, field.name) for field in fields(self)}

    @classmethod
    def restored(cls, entry: Entry, name: str) -> Self:
        return cls(*(entry[f"{name}.{field.name}"] for field in fields(cls)))

    def predict(self, matrix: Floats) -> Floats:
        """`matrix` is (rows, features), in single precision, and is read fastest in Fortran's order."""
        scores = np.empty(len(matrix), dtype=np.float32)
        for start in range(0, len(matrix), ROWS_AT_ONCE):
            some = matrix[start : start + ROWS_AT_ONCE]
            scores[start : start + len(some)] = self._add_up(self._descend(self._passing(some)))[: len(some)]
        return scores

    def _passing(self, matrix: Floats) -> Ints:
        """For each test, the rows that pass it."""
        passing = np.zeros((len(self.feature), -(-len(matrix) // 64)), dtype=np.uint64)
        octets = passing.view(np.uint8)[:, : -(-len(matrix) // 8)]
        blank = np.isnan(matrix.T)
        for feature, tests, is_category in self._by_feature:
            values = matrix[:, feature]
            if is_category:
                passes = self.category[tests].take(values.astype(np.intp), axis=1, mode="clip")
            else:
                passes = values <= self.threshold[tests, None]
            octets[tests] = np.packbits(passes, axis=1)
        octets[self.blank_passes] |= np.packbits(blank, axis=1)[self.feature[self.blank_passes]]
        return passing

    def _descend(self, passing: Ints) -> Ints:
        """For each leaf and tree, the rows that end there."""
        first = len(self.leaf_value)
        reaching = np.empty((first + 2 * self.forks.shape[1] + 1, passing.shape[1]), dtype=np.uint64)
        reaching[:first], reaching[-1] = ~np.uint64(0), 0
        for nodes, tests in self._by_depth:
            here, children = reaching[nodes], reaching[first : (first := first + 2 * len(nodes))]
            np.bitwise_xor(here, np.bitwise_and(here, passing[tests], out=children[::2]), out=children[1::2])
        return reaching[self.leaf_node]

    def _add_up(self, ending: Ints) -> Floats:
        trees, width = self.leaf_value.shape
        leaf = np.zeros((trees, 64 * ending.shape[-1]), dtype=np.uint8)
        while half := len(ending) // 2:  # The upper half of the leaves have the highest digit that is left.
            leaf += leaf
            leaf += np.unpackbits(np.bitwise_or.reduce(ending[half:]).view(np.uint8), axis=1)
            ending = np.bitwise_or(ending[:half], ending[half:], out=ending[:half])
        places = leaf + np.arange(0, trees * width, width)[:, None]
        return np.asarray(self.leaf_value.take(places, mode="wrap").sum(axis=0))

    @cached_property
    def _by_feature(self) -> list[tuple[int, slice, bool]]:
        features, starts, counts = (
            each.tolist() for each in np.unique(self.feature, return_index=True, return_counts=True)
        )
        spans = [slice(start, start + count) for start, count in zip(starts, counts, strict=True)]
        return [(feature, span, bool(self.category[span].any())) for feature, span in zip(features, spans, strict=True)]

    @cached_property
    def _by_depth(self) -> list[Ints]:
        return np.split(self.forks[1:], np.flatnonzero(np.diff(self.forks[0])) + 1, axis=1)


def _trees(dumps: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
    return [tree for dump in dumps for tree in dump["tree_info"]]


def _test(fork: dict[str, Any]) -> tuple[int, float, tuple[int, ...], bool]:
    """Its feature, threshold and categories, and whether a blank passes. A blank that was never seen counts as 0."""
    feature, threshold = fork["split_feature"], fork["threshold"]
    if fork["decision_type"] == "==":
        return feature, 0, tuple(map(int, str(threshold).split("||"))), False
    return feature, threshold, (), fork["default_left"] if fork["missing_type"] == "NaN" else threshold >= 0


def _single_at_most(values: Floats) -> Floats:
    """Rounded down, so that each value in single precision stays on its side. LightGBM writes infinity as 1e300."""
    with np.errstate(over="ignore"):
        single = values.astype(np.float32)
    return np.where(single > values, np.nextafter(single, np.float32(-np.inf)), single)
