"""A paragraph on each method, fit to be quoted in a paper, and the works that they cite."""

_MOMENTS = (
    " The mean, variance and skewness under the null are exact. P-values come from the Pearson III "
    "curve with those moments, or from simulation where that is poor."
)
_RAO = "Rao's (1982) quadratic entropy, the mean distance between two individuals,"

PARAGRAPHS = {
    "join_scores": (
        "Individuals were counted on a grid, and pairs were scored in each block of 2 x 2 "
        "cells (David 1972). Clumping was tested against random scatter, and segregation "
        "against random relabelling."
    )
    + _MOMENTS,
    "join_counts": (
        "Joins between neighbouring places were counted for each pair of classes (Moran "
        "1948; Cliff and Ord 1973), and tested against random relabelling."
    )
    + _MOMENTS
    + " Local p-values are exact, and adjusted after Benjamini and Hochberg (1995).",
    "isolated_sites": (
        "Unaffected sites with no affected neighbour were counted (Verhagen 1971), and "
        "compared with a random placing of the affected sites. The mean and variance are "
        "exact for the planting's edges and gaps."
    ),
    "exposure": (
        "Exposure and isolation (Bell 1954) were tested against random assignment of the "
        "same people to units of the same sizes (Bond and Richard 2003)."
    )
    + _MOMENTS,
    "segregation": (
        "Indices of evenness follow Reardon and Firebaugh (2002). Their values under random "
        "assignment were simulated."
    ),
    "diversity": f"{_RAO} was worked out for each unit; intervals follow Zhao (2010).",
    "anodiv": (
        f"{_RAO} was split within and between units (Zhao 2010), and the part between was "
        "tested against random relabelling."
    ),
    "diversity_map": (
        f"{_RAO} was worked out in a moving window around each cell, over the cells that have data."
    ),
    "regionalize": (
        "Neighbouring places were merged into connected regions by the least rise in the sum "
        "of squares of the standardised variables. The Bayesian information criterion "
        "chose their number."
    ),
    "homogeneity_test": (
        "The regions were compared with clusters formed without the constraint of contiguity "
        "(Okabe 1978). Their adjusted Rand index was ranked among maps whose values were "
        "shuffled and clustered again."
    ),
}
ADJUSTMENT = (
    "Where a statistic has several rows, p-values in the findings are adjusted after Holm (1979)."
)

# Each work, under the words by which a paragraph cites it.
WORKS = {
    "Bell 1954": (
        "Bell, W. (1954). A probability model for the measurement of ecological segregation. "
        "Social Forces 32, 357-364."
    ),
    "Benjamini and Hochberg": (
        "Benjamini, Y. and Hochberg, Y. (1995). Controlling the false discovery rate. "
        "Journal of the Royal Statistical Society B 57, 289-300."
    ),
    "Bond and Richard": (
        "Bond, C. F. and Richard, F. D. (2003). P* index of segregation: distribution under "
        "reassignment."
    ),
    "Cliff and Ord": "Cliff, A. D. and Ord, J. K. (1973). Spatial Autocorrelation. Pion, London.",
    "David 1972": "David, F. N. (1972). Measurement of diversity: multiple cell contents.",
    "Holm": (
        "Holm, S. (1979). A simple sequentially rejective multiple test procedure. "
        "Scandinavian Journal of Statistics 6, 65-70."
    ),
    "Moran 1948": (
        "Moran, P. A. P. (1948). The interpretation of statistical maps. Journal of the "
        "Royal Statistical Society B 10, 243-251."
    ),
    "Okabe 1978": (
        "Okabe, A. (1978). Spatially constrained clustering: parametric and nonparametric "
        "methods for testing the spatially homogeneous clusters."
    ),
    "Rao's (1982)": (
        "Rao, C. R. (1982). Diversity and dissimilarity coefficients: a unified approach. "
        "Theoretical Population Biology 21, 24-43."
    ),
    "Reardon and Firebaugh": (
        "Reardon, S. F. and Firebaugh, G. (2002). Measures of multigroup segregation. "
        "Sociological Methodology 32, 33-67."
    ),
    "Verhagen 1971": (
        "Verhagen, A. M. W. (1971). Clustering of attributes on regular point lattices."
    ),
    "Zhao": (
        "Zhao, Y. (2010). Rao's quadratic entropy and some new applications. Dissertation, "
        "Old Dominion University."
    ),
}
