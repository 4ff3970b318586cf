"""The Hungarian method, compiled: the genetic algorithm calls it for every layer of every individual."""

import numpy as np

from ...compiled.jit import Array, kernel


@kernel
def assign(savings: Array) -> Array:
    """Each row's column for the greatest total saving, or -1 where it is best left unassigned."""
    rows, real = savings.shape
    columns = real + rows  # a spare column for each row
    row_price, column_price = np.zeros(rows), np.zeros(columns)
    row_of, column_of = np.zeros(columns, np.int64), np.zeros(rows, np.int64)
    distance, came_from, settled = np.zeros(columns), np.zeros(columns, np.int64), np.zeros(columns, np.int64)
    for column in range(columns):
        row_of[column] = -1
    for new in range(rows):
        for column in range(real + new + 1):
            distance[column], settled[column] = np.inf, 0
        row, reached, nearest = new, 0.0, 0
        while row >= 0:  # the shortest augmenting path, by Dijkstra's method
            least = np.inf
            for column in range(real + new + 1):
                if not settled[column]:
                    cost = -savings[row, column] if column < real else 0.0
                    through = reached + cost - row_price[row] - column_price[column]
                    if through < distance[column]:
                        distance[column], came_from[column] = through, row
                    if distance[column] < least or (distance[column] == least and row_of[column] < 0):
                        least, nearest = distance[column], column
            reached, settled[nearest], row = least, 1, row_of[nearest]
        row_price[new] += reached
        for column in range(real + new + 1):
            if settled[column] and row_of[column] >= 0:
                row_price[row_of[column]] += reached - distance[column]
                column_price[column] -= reached - distance[column]
        while row != new:
            row = came_from[nearest]
            row_of[nearest] = row
            column_of[row], nearest = nearest, column_of[row]
    for row in range(rows):
        if column_of[row] >= real or savings[row, column_of[row]] <= 0:
            column_of[row] = -1
    return column_of
