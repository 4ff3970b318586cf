"""The network simplex method for arcs without capacities. Arcs may be added between runs."""

from typing import NamedTuple

import numpy as np

from ..compiled.arrays import Array
from ..compiled.jit import helper, inline, lean_kernel
from .tables import NONE

ARC = np.dtype([("tail", "i8"), ("head", "i8"), ("cost", "i8")], align=True)


class Tree(NamedTuple):
    """A spanning tree that carries the whole flow. All arrays are by node."""

    parent: Array
    arc: Array  # between the node and its parent
    flow: Array  # on that arc
    depth: Array
    potential: Array
    child: Array  # the first
    left: Array  # siblings
    right: Array


@lean_kernel
def plant(tree: Tree, arcs: Array, root: int) -> None:
    """Fill in a tree of which only `parent` and `arc` are set."""
    for node in range(len(tree.parent)):
        if node != root:
            _attach(tree, node, tree.parent[node])
    node = tree.child[root]
    while node != NONE:
        _refresh(tree, arcs, node)
        node = tree.right[node]


@lean_kernel
def pivot_until_optimal(tree: Tree, arcs: Array, most_pivots: int) -> bool:
    """Block search for the entering arc. False if the pivots ran out first."""
    batch = max(20, int(len(arcs) ** 0.5))
    position = 0
    for _ in range(most_pivots):
        entering, lowest = NONE, 0
        for seen in range(1, len(arcs) + 1):
            position = position + 1 if position + 1 < len(arcs) else 0
            arc = arcs[position]
            reduced = arc["cost"] + tree.potential[arc["tail"]] - tree.potential[arc["head"]]
            if reduced < lowest:
                entering, lowest = position, reduced
            if entering != NONE and seen >= batch:
                break
        if entering == NONE:
            return True
        _pivot(tree, arcs, entering)
    return False


@helper
def _pivot(tree: Tree, arcs: Array, entering: int) -> None:
    tail, head = arcs[entering]["tail"], arcs[entering]["head"]
    # Of the arcs that block, the last one round the cycle from its apex leaves, which prevents cycling.
    most_down = most_up = 1 << 60
    leaves_down = leaves_up = NONE
    down, up = tail, head
    while down != up:
        if tree.depth[down] > tree.depth[up]:
            if _points_up(tree, arcs, down) and tree.flow[down] < most_down:
                most_down, leaves_down = tree.flow[down], down
            down = tree.parent[down]
        else:
            if not _points_up(tree, arcs, up) and tree.flow[up] <= most_up:
                most_up, leaves_up = tree.flow[up], up
            up = tree.parent[up]
    apex, amount = down, min(most_down, most_up)
    if amount:
        for node, change in ((tail, -amount), (head, amount)):
            while node != apex:
                tree.flow[node] += change if _points_up(tree, arcs, node) else -change
                node = tree.parent[node]

    leaving, top, parent = (leaves_up, head, tail) if most_up <= most_down else (leaves_down, tail, head)
    node, arc, flow = top, entering, amount
    while parent != leaving:  # hang the cut-off subtree by the entering arc, reversing the path between
        old_parent, old_arc, old_flow = tree.parent[node], tree.arc[node], tree.flow[node]
        _detach(tree, node)
        _attach(tree, node, parent)
        tree.arc[node], tree.flow[node] = arc, flow
        parent, node, arc, flow = node, old_parent, old_arc, old_flow
    _refresh(tree, arcs, top)


@inline
def _points_up(tree: Tree, arcs: Array, node: int) -> bool:
    return arcs[tree.arc[node]]["tail"] == node


@inline
def _attach(tree: Tree, node: int, parent: int) -> None:
    sibling = tree.child[parent]
    tree.parent[node], tree.left[node], tree.right[node], tree.child[parent] = parent, NONE, sibling, node
    if sibling != NONE:
        tree.left[sibling] = node


@inline
def _detach(tree: Tree, node: int) -> None:
    left, right = tree.left[node], tree.right[node]
    if left == NONE:
        tree.child[tree.parent[node]] = right
    else:
        tree.right[left] = right
    if right != NONE:
        tree.left[right] = left


@helper
def _refresh(tree: Tree, arcs: Array, top: int) -> None:
    """Depths and potentials of a subtree."""
    node = top
    while True:
        parent, cost = tree.parent[node], arcs[tree.arc[node]]["cost"]
        tree.depth[node] = tree.depth[parent] + 1
        tree.potential[node] = tree.potential[parent] + (-cost if _points_up(tree, arcs, node) else cost)
        if tree.child[node] != NONE:
            node = tree.child[node]
            continue
        while node != top and tree.right[node] == NONE:
            node = tree.parent[node]
        if node == top:
            return
        node = tree.right[node]
