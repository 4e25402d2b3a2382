import io

import numpy as np
from PIL import Image


def same_picture(first, second):
    """But for a few pixels at edges: only the panels' places are rounded to be exact."""
    one, other = (np.asarray(Image.open(io.BytesIO(each)), dtype=int) for each in (first, second))
    return one.shape == other.shape and (np.abs(one - other).max(axis=-1) > 8).mean() < 1e-3
