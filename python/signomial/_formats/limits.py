"""How much a file may ask for. Each is far above real use; docs/formats.md lists them."""

# Brackets and powers inside one another. Each level costs a few of Python's 1,000 stack frames.
MAX_NESTING = 64

# A `.eo` header can claim variables and constraints that take no room in the file. It may
# claim this many more than the file has numbers.
MAX_UNUSED = 100_000
