"""Each suite is a function from a `Selection` to a `Report`."""
