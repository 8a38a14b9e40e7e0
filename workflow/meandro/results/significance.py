"""When a p-value counts, and what one night's are worth when several levels were searched."""

import numpy as np

from meandro.arrays import BoolArray, FloatArray

SIGNIFICANT = 0.05


def among_levels(p_values: FloatArray) -> tuple[FloatArray, BoolArray]:
    """Each level's p-value times the number of levels searched, and whether that is significant.

    A level that was not searched has NaN. Bonferroni's bound holds however alike the levels are.
    The table `campaign` has the same for all nights together.
    """
    corrected = np.minimum(p_values * np.count_nonzero(~np.isnan(p_values)), 1.0)
    return corrected, corrected < SIGNIFICANT
