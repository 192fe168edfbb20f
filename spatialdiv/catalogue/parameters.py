"""The parameters that commands share. A name is the library's keyword, and gives the flag."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Parameter:
    """`kind` is one of field, fields, text, texts, integer, number, flag, choice,
    shape, bounds, crs, vector, raster or file. A plural takes commas between its values."""

    name: str
    kind: str
    help: str
    choices: tuple[str, ...] = ()
    required: bool = False

    @property
    def flag(self) -> str:
        return "--seed" if self.name == "rng" else "--" + self.name.replace("_", "-")


def choice(name: str, choices: str, text: str) -> Parameter:
    return Parameter(name, "choice", text, tuple(choices.split()))


READING = (
    Parameter("layer", "text", "The layer, sheet or variable, in a file with several."),
    Parameter("band", "text", "The band of a raster, by name or by number from 1."),
    Parameter("x", "field", "The column of x coordinates or longitudes."),
    Parameter("y", "field", "The column of y coordinates or latitudes."),
    Parameter("crs", "crs", "The CRS of data that have none; other vector data are reprojected."),
    Parameter("encoding", "text", "The text encoding of a CSV file or shapefile."),
    choice("decimal", ". ,", "The decimal mark, where a table is ambiguous."),
    Parameter("legend", "file", "A table of a raster's class numbers and their names."),
    Parameter("exact_classes", "flag", "Keep apart classes that differ only in case or spacing."),
    Parameter("threads", "integer", "How many threads may work. Default: all."),
    Parameter("tile_size", "integer", "The side of the tiles that a large raster is read in."),
    Parameter("scheduler", "text", "The address of a dask scheduler to run the tiles on."),
)
BY = Parameter("by", "field", "The column that holds each row's class.")
COLUMNS = (
    Parameter("columns", "fields", "Columns or bands of counts, one for each class."),
    Parameter("total", "field", "A column of everyone; the remainder becomes the class 'other'."),
    Parameter("drop_invalid", "flag", "Leave out rows with a missing or impossible count."),
)
CELL_SIZE = Parameter("cell_size", "text", "The side of a cell, such as 20, 500m or 2km.")
EXTENT = (
    Parameter("shape", "shape", "The rows and columns of the grid, in place of a cell size."),
    Parameter("bounds", "bounds", "The study area, in the CRS of the data."),
    Parameter("boundary", "vector", "Polygons that outline the study area."),
    Parameter("like", "raster", "A raster or stored grid whose cells are to be used."),
    Parameter("weights", "raster", "A raster by which the counts of polygons are shared out."),
    Parameter("class_weights", "texts", "If that holds land cover, weights such as 21=1,22=3."),
)
ZONES = Parameter("zones", "vector", "Polygons to count into, or a column that names zones.")
SITES = (
    Parameter("row", "field", "The column of row numbers."),
    Parameter("column", "field", "The column of column numbers."),
    Parameter("missing", "texts", "Statuses that mark an empty site, beside 'missing'."),
    choice(
        "layout",
        "square rectangular triangular offset offset_left skewed skewed_left",
        "How numbered sites lie. The last four are ways to number a triangular planting.",
    ),
    Parameter(
        "merge", "text", "Of several records of a site keep the first, the last, or this status."
    ),
)
_KINDS = "queen, rook, bishop, hex, line, across, knn, distance, delaunay or kernel"
NEIGHBORS = Parameter(
    "neighbors", "text", f"{_KINDS}; or a .gal or .gwt file. Default: queen; for points, delaunay."
)
KERNEL = choice(
    "kernel",
    "triangular uniform epanechnikov biweight gaussian exponential",
    "How weights fall with distance. Default: triangular.",
)
LINKS = (
    Parameter("order", "integer", "Link places exactly this many steps apart."),
    Parameter("include_lower", "flag", "With an order, also link places fewer steps apart."),
    Parameter("torus", "flag", "Join the opposite edges of a grid."),
    Parameter("tolerance", "text", "Gaps between polygons up to this length count as borders."),
    Parameter("k", "integer", "How many nearest neighbours. Default: 4."),
    Parameter("distance", "text", "The greatest length of a link, for distance neighbours."),
    Parameter("bandwidth", "text", "The reach of kernel weights, such as 500m."),
    KERNEL,
    Parameter("link_islands", "flag", "Link each island and separate part to its nearest."),
    Parameter("ids", "field", "The column that holds the ids of a weights file."),
)
SEED = Parameter("rng", "integer", "The seed of random draws. Default: 0.")
RANDOM = (
    Parameter(
        "permutations",
        "integer",
        "Simulate every test this many times; 0 never does. Default: only where the curve is poor.",
    ),
    SEED,
)
PER = Parameter("per", "field", "Analyse the rows of each value of this column apart; or 'band'.")
COUNTING = (BY, ZONES, CELL_SIZE, *EXTENT, *SITES)


@dataclass(frozen=True)
class Command:
    """`main` holds the parameters that most runs need, and `more` the others.

    On the command line, the parameter that `defers` names hands over to another command.
    """

    name: str
    function: str
    summary: str
    example: str
    main: tuple[Parameter, ...]
    more: tuple[Parameter, ...]
    defers: "tuple[str, Command] | None" = None
    output: str = "features"  # What it gives by default: features, raster, table or page.

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return (*self.main, *self.more, *READING)


DISTANCES = (
    Parameter(
        "distances",
        "text",
        "Between classes: a matrix file, 'values', numbers such as low=1,high=3, or a "
        "form derived from the counts.",
    ),
    Parameter("traits", "file", "A table of traits, with a row for each class."),
    Parameter("taxonomy", "file", "A table of genus, family and so on, with a row for each class."),
    Parameter("using", "texts", "The columns of the traits or the taxonomy to use."),
)
WITHIN = Parameter(
    "within", "vector", "A column or polygons of larger areas, to split the total by."
)
