"""The exact squared distance from every pixel of a photograph to the nearest dark one."""

import minplus as mp
import numpy as np
from scipy import ndimage
from skimage import data

dark = data.camera() < 40
squared = np.where(dark, 0, np.inf)
# The squared distance is a sum over the axes, so one convolution along each finds its minimum.
for axis, length in enumerate(dark.shape):
    squared = mp.convolve(squared, np.arange(1 - length, length) ** 2, "same", axis=axis)

assert np.array_equal(squared, np.rint(ndimage.distance_transform_edt(~dark) ** 2))
print(f"The farthest pixel is {np.sqrt(squared.max()):.1f} pixels from a dark one. SciPy agrees on all {dark.size}.")
