"""Meshes that the tests animate."""

import numpy as np


def grid(columns, rows):
    """Returns the coordinates, from 0 to 1, of the vertices of a grid, and its triangles."""
    x, y = (own.ravel() for own in np.meshgrid(np.linspace(0, 1, columns + 1), np.linspace(0, 1, rows + 1)))
    a = (np.arange(rows)[:, None] * (columns + 1) + np.arange(columns)).ravel()
    b = a + columns + 1
    return x, y, np.r_[np.c_[a, a + 1, b + 1], np.c_[a, b + 1, b]]


def sphere(rings=16):
    """Returns the positions and triangles of a unit sphere."""
    around, up, triangles = grid(2 * rings, rings)
    height, turn = -np.cos(np.pi * up), 2 * np.pi * (around % 1) + 0.01
    girth = np.sqrt(1 - height**2)
    return np.c_[girth * np.sin(turn), height, girth * np.cos(turn)], triangles


def blobs(gap, cell=0.09):
    """Returns a mesh of two blobs whose centres are this far from the origin, by surface nets on a fixed grid."""
    axes = [np.arange(-reach, reach, cell) + 0.013 for reach in (2.4, 1.2, 1.2)]
    points = np.stack(np.meshgrid(*axes, indexing="ij"), -1)

    def field(at):
        return sum(np.exp(-2.2 * np.sum((at - [x, 0.1 * x, 0]) ** 2, -1)) for x in (-gap, gap)) - 0.35

    inside, quads = field(points) > 0, []
    for axis in range(3):
        _, first, second = np.roll(np.eye(3, dtype=int), -axis, 0)
        for is_leaving in (True, False):
            starts = np.argwhere((inside == is_leaving) & (np.roll(inside, -1, axis) != is_leaving))
            ring = np.stack([starts, starts - first, starts - first - second, starts - second], 1)
            quads.append(ring if is_leaving else ring[:, ::-1])
    cells, corners = np.unique(np.concatenate(quads).reshape(-1, 3), axis=0, return_inverse=True)
    positions = points[tuple(cells.T)] + cell / 2
    for _ in range(4):
        slope = np.stack([field(positions + step) - field(positions - step) for step in 1e-4 * np.eye(3)], -1) / 2e-4
        positions -= (field(positions) / np.maximum(np.sum(slope**2, -1), 0.05))[:, None] * slope
    return positions, corners.reshape(-1, 4)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
