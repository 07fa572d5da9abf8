"""Variables, parameters and the expressions made from them."""
