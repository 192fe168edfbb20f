"""Compiled loops over one tile and its halo. Each output is NaN where the centre has no data."""

import numpy as np

from spatialdiv._arrays import Array
from spatialdiv._jit import kernel, summing_kernel


@summing_kernel
def square_distances(codes: Array, side: int, matrix: Array, sums: Array, sizes: Array) -> None:
    """The mean distance between the classes in each square window.

    Each column of the window's height keeps its counts, and the matrix times those counts. A step
    to the right adds one column and drops another, so the cost does not depend on the side.
    The matrix has a last row of zeros, for nodata.
    """
    k, width = np.uint64(matrix.shape[1]), codes.shape[1]
    counts, mapped = np.zeros((width + 1, matrix.shape[1])), np.zeros((width + 1, matrix.shape[1]))
    held, window, near = np.zeros(width + 1), np.zeros(matrix.shape[1]), np.zeros(matrix.shape[1])
    for y in range(codes.shape[0]):
        for x in range(width):
            new, old = codes[y, x], codes[y - side, x] if y >= side else -1
            if new != old:
                counts[x, new] += new >= 0
                counts[x, old] -= old >= 0
                held[x] += np.float64(new >= 0) - np.float64(old >= 0)
                at = np.uint64(x)
                plus = np.uint64(new if new >= 0 else matrix.shape[1])
                minus = np.uint64(old if old >= 0 else matrix.shape[1])
                for c in range(k):
                    mapped[at, c] += matrix[plus, c] - matrix[minus, c]
        if y < side - 1:
            continue
        window[:], near[:], n = 0, 0, 0.0
        for x in range(width):
            enters, leaves = np.uint64(x), np.uint64(x - side if x >= side else width)
            n += held[enters] - held[leaves]
            total = 0.0
            for c in range(k):
                window[c] += counts[enters, c] - counts[leaves, c]
                near[c] += mapped[enters, c] - mapped[leaves, c]
                total += window[c] * near[c]
            if x >= side - 1:
                centre = codes[y - side // 2, x - side // 2]
                # One class alone is exactly 0, whatever rounding the running sums have gathered.
                mean = max(total, 0.0) / (n * n) if window[centre] < n else 0.0
                sums[y - side + 1, x - side + 1] = mean if centre >= 0 else np.nan
                sizes[y - side + 1, x - side + 1] = n


@summing_kernel
def square_terms(
    codes: Array, side: int, k: int, terms: Array, paired: bool, sums: Array, sizes: Array
) -> None:
    """The sum over the classes of terms[count], and if `paired` also of terms[n - count]."""
    width = codes.shape[1]
    counts, window = np.zeros((width + 1, k), np.int32), np.zeros(k, np.int32)
    held = np.zeros(width + 1, np.int32)
    for y in range(codes.shape[0]):
        for x in range(width):
            new, old = codes[y, x], codes[y - side, x] if y >= side else -1
            counts[x, new] += new >= 0
            counts[x, old] -= old >= 0
            held[x] += np.int32(new >= 0) - np.int32(old >= 0)
        if y < side - 1:
            continue
        window[:], n = 0, 0
        for x in range(width):
            enters, leaves = np.uint64(x), np.uint64(x - side if x >= side else width)
            n += held[enters] - held[leaves]
            total = 0.0
            for c in range(np.uint64(k)):
                window[c] += counts[enters, c] - counts[leaves, c]
                total += terms[np.uint32(window[c])]
            if x >= side - 1:
                for c in range(k if paired else 0):
                    total += terms[n - window[c]]
                known = codes[y - side // 2, x - side // 2] >= 0
                sums[y - side + 1, x - side + 1] = total if known else np.nan
                sizes[y - side + 1, x - side + 1] = n


@kernel
def shaped_counts(codes: Array, reaches: Array, y: int, counts: Array) -> None:
    """The counts (column, class) along one row, for a window whose rows reach so far sideways."""
    half = reaches.size // 2
    counts[0] = 0
    for row in range(reaches.size):
        for code in codes[y + row, half - reaches[row] : half + reaches[row] + 1]:
            counts[0, code] += code >= 0
    for x in range(1, counts.shape[0]):
        counts[x] = counts[x - 1]
        for row in range(reaches.size):
            new = codes[y + row, x + half + reaches[row]]
            old = codes[y + row, x + half - reaches[row] - 1]
            counts[x, new] += new >= 0
            counts[x, old] -= old >= 0


@kernel
def pair_sums(values: Array, valid: Array, boxes: Array, alpha: float, sums: Array) -> None:
    """The summed distance, to the power alpha, over the unordered pairs of pixels in each window.

    A distance is taken once, and serves every window that holds both pixels. For each offset, a
    table of running sums gives the total over the boxes where a pair's first pixel may lie.
    `boxes` has the offset's rows and columns, then a box's top, bottom, left and right.
    """
    bands, height, width = values.shape
    table, line = np.zeros((height + 1, width + 1)), np.zeros(width)
    gathered, at = 0.0, 0
    sums[:] = 0
    while at < boxes.shape[0]:
        dy, dx = boxes[at, 0], boxes[at, 1]
        low, high = max(0, -dx), min(width, width - dx)
        part = line[low:high]
        for y in range(height - dy):
            line[:] = 0
            for band in range(bands):
                here, there = values[band, y, low:high], values[band, y + dy, low + dx : high + dx]
                for x in range(part.size):
                    part[x] += (here[x] - there[x]) ** 2
            here, there = valid[y, low:high], valid[y + dy, low + dx : high + dx]
            for x in range(part.size):
                part[x] = np.sqrt(part[x]) * here[x] * there[x]
            for x in range(part.size if alpha != 1 else 0):
                part[x] = part[x] * part[x] if alpha == 2 else part[x] ** alpha
            running, above, below = 0.0, table[y, 1:], table[y + 1, 1:]
            for x in range(width):
                running += line[x]
                below[x] = above[x] + running
        gathered += table[height - dy, width]
        while at < boxes.shape[0] and boxes[at, 0] == dy and boxes[at, 1] == dx:
            top, bottom, left, right = boxes[at, 2:]
            for y in range(sums.shape[0]):
                a, b = table[y + bottom, right:], table[y + bottom, left:]
                c, d, out = table[y + top, right:], table[y + top, left:], sums[y]
                for x in range(out.size):
                    out[x] += (a[x] - c[x]) - (b[x] - d[x])
            at += 1
    for y, x in np.ndindex(sums.shape):
        if sums[y, x] < 1e-14 * gathered:  # Only the rounding of the running sums.
            sums[y, x] = 0
