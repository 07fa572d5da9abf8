"""What a solve returns: the solution, its duals, its diagnosis and its reports."""
