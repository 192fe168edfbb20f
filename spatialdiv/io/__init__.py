"""Files to and from frames and arrays. Nothing else in the package knows a format."""
