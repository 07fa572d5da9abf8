"""From expressions to the arrays that the solver takes."""
