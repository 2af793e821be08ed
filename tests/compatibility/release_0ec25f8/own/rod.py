import numpy as np


def objectives(X, *, version):
    return np.column_stack([X[:, 0], version * (1 - X[:, 0]) + X[:, 1]])
