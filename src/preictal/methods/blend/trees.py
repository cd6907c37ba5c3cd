"""Decision trees as plain arrays, which a model file can hold and a device can walk. scikit-learn grows them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from preictal.arrays import Array


@dataclass(frozen=True)
class Trees:
    """The nodes of all trees in one list. The score is the sum of the leaves that a row reaches."""

    roots: Array
    feature: Array
    threshold: Array
    children: Array  # [nodes, 2]: the next node at or below the threshold, and above it. A leaf leads to itself
    value: Array

    @classmethod
    def empty(cls) -> "Trees":
        whole, real = np.zeros(0, np.int32), np.zeros(0, np.float32)
        return cls(whole, whole, real, whole.reshape(0, 2), real)

    @classmethod
    def of(cls, tree: Any) -> "Trees":
        """From the `tree_` of a scikit-learn regressor."""
        is_leaf, nodes = tree.children_left < 0, np.arange(tree.node_count)
        children = np.where(is_leaf[:, None], nodes[:, None], np.c_[tree.children_left, tree.children_right])
        return cls(
            np.zeros(1, np.int32),
            np.where(is_leaf, 0, tree.feature).astype(np.int32),
            tree.threshold.astype(np.float32),
            children.astype(np.int32),
            tree.value[:, 0, 0].astype(np.float32),
        )

    @classmethod
    def total(cls, parts: Sequence["Trees"], factor: float) -> "Trees":
        """The trees that score `factor` times the sum of these."""
        firsts = np.cumsum([0, *(len(part.value) for part in parts[:-1])], dtype=np.int32)
        return cls(
            np.concatenate([part.roots + first for part, first in zip(parts, firsts, strict=True)]),
            np.concatenate([part.feature for part in parts]),
            np.concatenate([part.threshold for part in parts]),
            np.concatenate([part.children + first for part, first in zip(parts, firsts, strict=True)]),
            np.concatenate([part.value for part in parts]) * np.float32(factor),
        )

    @cached_property
    def depth(self) -> int:
        """The most steps from a root to a leaf."""
        level = self.roots
        for steps in range(len(self.value) + 1):
            branching = level[self.children[level, 0] != level]
            if not len(branching):
                return steps
            level = np.unique(self.children[branching])
        raise ValueError("a tree leads in a circle")

    def score(self, rows: Array) -> Array:
        return self.value[self._leaves(rows, self.roots)].sum(1, dtype=float)

    def terms(self, rows: Array) -> Array:
        """Each feature's part of the score above that of a row of zeros, [rows, features].

        Along a row's path, each split is credited with how it changes the leaf at which the zeros would end.
        """
        zeros = np.zeros((1, rows.shape[1]), rows.dtype)
        resting = self.value[self._leaves(zeros, np.arange(len(self.value)))[0]].astype(float)
        terms, nodes = np.zeros(rows.size), np.tile(self.roots, (len(rows), 1))
        firsts = np.arange(len(rows))[:, None] * rows.shape[1]
        for _ in range(self.depth):
            following = self._step(rows, nodes)
            change = resting[following] - resting[nodes]
            terms += np.bincount((firsts + self.feature[nodes]).ravel(), change.ravel(), rows.size)
            nodes = following
        return terms.reshape(rows.shape)

    def _leaves(self, rows: Array, starts: Array) -> Array:
        nodes = np.tile(starts, (len(rows), 1))
        for _ in range(self.depth):
            nodes = self._step(rows, nodes)
        return nodes

    def _step(self, rows: Array, nodes: Array) -> Array:
        firsts = np.arange(len(rows))[:, None] * rows.shape[1]
        above = rows.take(firsts + self.feature.take(nodes)) > self.threshold.take(nodes)
        return self.children.take(2 * nodes + above)
