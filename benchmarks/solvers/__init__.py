"""signomial and its peers behind one interface."""
