"""The commands for diversity."""

from dataclasses import replace

from spatialdiv.catalogue import parameters as shared
from spatialdiv.catalogue.parameters import Command, Parameter, choice

_INDEX = Parameter(
    "index",
    "texts",
    "rao (default), rao_scaled, gini_simpson, shannon, paired_shannon, renyi, "
    "havrda_charvat, gamma, hill, richness, evenness, or all.",
)
_ALPHA = Parameter("alpha", "texts", "The order of an index. Default: 1 for rao, and otherwise 2.")
_INTERVALS = "bootstrap_t normal arcsine percentile bias_adjusted bca"
_INTERVAL = choice("interval", _INTERVALS, "The kind of interval. Default: bootstrap_t.")
_CONFIDENCE = Parameter("confidence", "number", "The level of the intervals. Default: 0.95.")
_RESAMPLES = Parameter("resamples", "integer", "How many bootstrap samples to draw.")
_PLACES = (shared.BY, shared.COLUMNS[0], shared.ZONES, shared.CELL_SIZE)
_OTHERS = (
    *shared.DISTANCES[1:],
    Parameter("ids", "field", "The column that names each unit."),
    *shared.COLUMNS[1:],
    *shared.EXTENT,
    *shared.SITES,
    shared.SEED,
    shared.PER,
)

_MAP = Command(
    "diversity-map",
    "diversity_map",
    "Map diversity in moving windows.",
    "cover.tif --window 9 --index rao --distances classes.csv -o rao.tif",
    (
        Parameter(
            "window", "texts", "An odd number of cells, or a length such as 500m; or several."
        ),
        _INDEX,
        shared.DISTANCES[0],
    ),
    (
        _ALPHA,
        choice("window_shape", "square round", "The shape of the window. Default: square."),
        Parameter(
            "min_valid", "number", "The least share of a window's cells that must have data."
        ),
        choice("treat_as", "classes values counts", "What the cells hold. Default: by their type."),
        choice("scale", "none standard range", "How bands of values are scaled. Default: none."),
        *shared.DISTANCES[1:],
        shared.BY,
        *shared.COLUMNS,
        shared.CELL_SIZE,
        *shared.EXTENT,
        shared.PER,
    ),
    output="raster",
)

DIVERSITY = (
    Command(
        "diversity",
        "diversity",
        "Measure diversity in each cell or zone, or with --window around each cell.",
        "trees.csv --by species --cell-size 50 --taxonomy species.csv -o plots.gpkg",
        (*_PLACES, _INDEX, shared.DISTANCES[0]),
        (
            _ALPHA,
            replace(_INTERVAL, choices=(*_INTERVAL.choices, "none")),
            _CONFIDENCE,
            _RESAMPLES,
            *_OTHERS,
        ),
        defers=("window", _MAP),
    ),
    _MAP,
    Command(
        "compare",
        "compare_diversity",
        "Compare the diversity of each two units, and test for equivalence.",
        "trees.csv --by species --zones plot --margin 0.1",
        (
            *_PLACES,
            Parameter("margin", "number", "The largest difference that does not matter."),
            shared.DISTANCES[0],
        ),
        (
            replace(_INDEX, kind="text"),
            replace(_ALPHA, kind="number"),
            _INTERVAL,
            _CONFIDENCE,
            _RESAMPLES,
            *_OTHERS,
        ),
    ),
    Command(
        "anodiv",
        "anodiv",
        "Split diversity within and between units, and test whether they differ.",
        "trees.csv --by species --cell-size 50 -o parts.gpkg",
        (*_PLACES, shared.DISTANCES[0], shared.WITHIN),
        (
            choice(
                "test",
                "exact weighted_chi2 permutation bootstrap",
                "How the between part is tested. Default: exact.",
            ),
            Parameter("pairwise", "flag", "Test each two units, even if there are over 10."),
            shared.RANDOM[0],
            *_OTHERS,
        ),
    ),
    Command(
        "multiresponse",
        "multiresponse_test",
        "Test whether two sets of yes/no items are associated.",
        "plots.csv --rows oak,ash,elm --columns moth,beetle",
        (
            Parameter("rows", "fields", "The yes/no columns of one set.", required=True),
            Parameter("columns", "fields", "The yes/no columns of the other.", required=True),
        ),
        (_RESAMPLES, shared.SEED, shared.PER),
        output="table",
    ),
)
