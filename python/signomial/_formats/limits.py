"""How much a file may ask for. Each is far above real use; docs/formats.md lists them."""

# Brackets and powers inside one another. Each level costs a few of Python's 1,000 stack frames.
MAX_NESTING = 64

# What the indices of one file may expand to, in all: elements of arrays and of families of
# constraints, combinations that loops run through, and operations on single elements. At these
# limits reading takes some seconds and under 2 GB.
MAX_ELEMENTS = 1_000_000
MAX_COMBINATIONS = 5_000_000
MAX_OPERATIONS = 50_000_000
# Indices of one array.
MAX_DIMENSIONS = 8

# A `.eo` header can claim variables and constraints that take no room in the file. It may
# claim this many more than the file has numbers.
MAX_UNUSED = 100_000
