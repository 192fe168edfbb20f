"""The commands, and the library function behind each."""

from dataclasses import replace

from spatialdiv.catalogue import parameters as shared
from spatialdiv.catalogue.diversity import DIVERSITY
from spatialdiv.catalogue.parameters import Command, Parameter, choice
from spatialdiv.catalogue.regions import REGIONS

_SHARES = Parameter("shares", "texts", "The chance of each class, such as oak=0.6,ash=0.4.")
_BANDWIDTHS = Parameter(
    "bandwidth",
    "texts",
    "Take in the surroundings up to this length, such as 2km; several give a profile.",
)

COMMANDS = (
    Command(
        "info",
        "info",
        "Say what a file holds, and which commands would work on it.",
        "survey.gpkg",
        (),
        (),
        output="table",
    ),
    Command(
        "report",
        "report",
        "Choose the analyses that fit the data, and write them up in one page.",
        "trees.shp --by species -o report.html -o cells.gpkg",
        (
            shared.BY,
            replace(shared.COLUMNS[0], help="Columns of counts by group, or of values."),
            shared.COLUMNS[1],
        ),
        (
            choice(
                "treat_as",
                "plants orchard classes tracts variables",
                "What the data are. Default: a guess.",
            ),
            Parameter("affected", "texts", "In an orchard, the statuses that count as affected."),
            _BANDWIDTHS,
            shared.NEIGHBORS,
            shared.COLUMNS[2],
            *shared.COUNTING[1:],
            *shared.DISTANCES,
            shared.SEED,
            shared.PER,
        ),
        output="page",
    ),
    Command(
        "scores",
        "join_scores",
        "Test whether mapped individuals clump, and whether their classes keep apart.",
        "trees.shp --by species --cell-size 20 -o cells.gpkg -o cells.tif",
        (
            shared.BY,
            replace(
                shared.CELL_SIZE,
                kind="texts",
                help="The side of a cell, such as 20 or 500m; several give a profile. "
                "Default: about one individual a cell.",
            ),
            choice(
                "null",
                "both scatter relabel",
                "Scatter tests clumping, and relabel segregation. Default: both.",
            ),
        ),
        (
            choice(
                "sampling",
                "fixed multinomial polya",
                "How the size of each class comes about. Default: fixed.",
            ),
            _SHARES,
            Parameter("delta", "number", "What Polya's urn gains at each draw."),
            choice(
                "scoring", "blocks nondiagonal", "Whether diagonal pairs count. Default: blocks."
            ),
            *shared.COLUMNS,
            *shared.EXTENT,
            *shared.SITES,
            *shared.RANDOM,
            shared.PER,
        ),
    ),
    Command(
        "joins",
        "join_counts",
        "Test whether neighbouring cells, polygons or points are of the same class.",
        "cover.tif --neighbors rook -o local.tif",
        (
            shared.BY,
            shared.NEIGHBORS,
            Parameter("local", "texts", "Map the joins of one class, or of two such as oak,maple."),
        ),
        (
            choice(
                "null",
                "relabel free",
                "Shuffle the classes, or draw each on its own. Default: relabel.",
            ),
            _SHARES,
            *shared.LINKS,
            *shared.SITES,
            *shared.RANDOM,
            shared.PER,
        ),
    ),
    Command(
        "isolated",
        "isolated_sites",
        "Test whether the affected trees of a planting are clustered.",
        "orchard.csv --by status --affected diseased -o sites.gpkg",
        (
            Parameter(
                "by", "fields", "The column of statuses, or one for each date, oldest first."
            ),
            Parameter("affected", "texts", "The statuses that count as affected."),
            replace(
                shared.NEIGHBORS,
                help=shared.NEIGHBORS.help.replace("for points, delaunay", "hex if triangular"),
            ),
        ),
        (
            Parameter("date", "field", "The column of dates, if each site has a row for each."),
            choice(
                "null",
                "relabel free",
                "Keep the number affected, or draw each site on its own. Default: relabel.",
            ),
            *shared.SITES,
            *shared.LINKS,
            *shared.RANDOM,
            shared.PER,
        ),
    ),
    Command(
        "exposure",
        "exposure",
        "Test how exposed each group is to each other, and how isolated.",
        "tracts.shp --columns white,black,asian --total everyone -o local.gpkg",
        (*shared.COLUMNS, _BANDWIDTHS, shared.PER),
        (
            shared.KERNEL,
            choice(
                "reference",
                "pearson3 normal chebyshev",
                "Take every p-value from this curve or bound.",
            ),
            *shared.COUNTING,
            *shared.RANDOM,
        ),
    ),
    Command(
        "segregation",
        "segregation",
        "Measure how unevenly groups are spread, beside random assignment.",
        "tracts.shp --columns white,black,asian --within county",
        (
            *shared.COLUMNS,
            _BANDWIDTHS,
            shared.WITHIN,
            shared.PER,
        ),
        (
            shared.KERNEL,
            Parameter("atkinson", "number", "The shape of Atkinson's index. Default: 0.5."),
            *shared.COUNTING,
            *shared.RANDOM,
        ),
    ),
    *DIVERSITY,
    *REGIONS,
    Command(
        "grid",
        "grid",
        "Count points, polygons or pixels by class in the cells of a grid.",
        "trees.shp --by species --cell-size 20 -o counts.tif",
        (shared.BY, shared.CELL_SIZE),
        (*shared.COLUMNS, *shared.EXTENT),
        output="raster",
    ),
    Command(
        "lattice",
        "lattice",
        "Put the trees of a planting on their rows and columns.",
        "survey.gpkg --by status -o sites.tif",
        (shared.BY,),
        shared.SITES,
        output="raster",
    ),
    Command(
        "units",
        "units",
        "Count points or pixels by class in zones.",
        "trees.shp --by species --zones stands.gpkg -o counts.gpkg",
        (shared.BY, shared.ZONES),
        shared.COLUMNS,
    ),
    Command(
        "neighbors",
        "neighbors",
        "Link cells, polygons or points, as a weights file or as lines.",
        "tracts.shp --kind rook -o tracts.gal -o links.gpkg",
        (replace(shared.NEIGHBORS, name="kind"),),
        (*shared.LINKS, shared.BY, *shared.SITES),
    ),
)
