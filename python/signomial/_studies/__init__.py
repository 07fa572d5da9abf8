"""Many solves of one problem: from many starts, or at many parameter values."""
