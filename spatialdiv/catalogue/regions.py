"""The commands for regions and clusters."""

from dataclasses import replace

from spatialdiv.catalogue import parameters as shared
from spatialdiv.catalogue.parameters import Command, Parameter, choice

_VARIABLES = Parameter(
    "columns", "fields", "The variables or bands; or counts, with ';' between sets of classes."
)
_METHODS = "ward single complete average rao"
_METHOD = choice("method", f"{_METHODS} skater", "Default: ward, and for counts rao.")
_SPACE = (
    choice("scale", "standard range none", "How the variables are scaled. Default: standard."),
    choice("dissimilarity", "euclidean rao bhattacharyya", "The last two are for counts."),
    *shared.DISTANCES,
    *shared.COLUMNS[1:],
    *shared.COUNTING,
    shared.SEED,
    shared.PER,
)
_LINKS = (
    replace(
        shared.NEIGHBORS, help=shared.NEIGHBORS.help.replace("Default: queen", "Default: rook")
    ),
    *shared.LINKS,
)

REGIONS = (
    Command(
        "regions",
        "regionalize",
        "Cut a map into connected, homogeneous regions.",
        "tracts.shp --columns income,rent --n-regions 8 -o regions.gpkg",
        (
            _VARIABLES,
            Parameter(
                "n_regions",
                "text",
                "A number, auto, or max for the most that the least size allows.",
            ),
            _METHOD,
        ),
        (
            Parameter("min_size", "number", "The least size of a region."),
            Parameter("max_size", "number", "The greatest size of a region."),
            Parameter(
                "size", "field", "The column that sizes are summed from. Default: each place is 1."
            ),
            Parameter("refine", "flag", "Move border units where that lowers the loss."),
            *_LINKS,
            *_SPACE,
        ),
    ),
    Command(
        "cluster",
        "cluster",
        "Group places by their values, wherever they lie.",
        "tracts.shp --columns income,rent --n-clusters 5 -o clusters.gpkg",
        (
            _VARIABLES,
            Parameter("n_clusters", "integer", "How many clusters.", required=True),
            choice("method", f"{_METHODS} kmeans mqec mqec_gini", _METHOD.help),
        ),
        (Parameter("radius", "number", "The radius of the windows of mqec."), *_SPACE),
    ),
    Command(
        "homogeneity",
        "homogeneity_test",
        "Test whether regions are real, and choose their number.",
        "tracts.shp --columns income,rent --n-regions auto",
        (
            _VARIABLES,
            Parameter("n_regions", "text", "A number, several, or auto (the default)."),
            _METHOD,
        ),
        (
            choice(
                "rule",
                "bic calinski_harabasz agreement okabe_u okabe_alpha",
                "How the number is chosen. Default: bic.",
            ),
            Parameter("max_regions", "integer", "The most regions that auto tries. Default: 12."),
            Parameter("regions", "field", "A labelling of your own, to compare with --clusters."),
            Parameter("clusters", "field", "The second labelling."),
            Parameter(
                "permutations",
                "integer",
                "How many shuffled maps. Default: 999, or fewer if large.",
            ),
            *_LINKS,
            *_SPACE,
        ),
    ),
)
