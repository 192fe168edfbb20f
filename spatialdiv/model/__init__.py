"""What the parts hand to each other: places, and the counts, labels and values on them."""
