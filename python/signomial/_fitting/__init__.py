"""Fits of positive data that a geometric or signomial program can use.

    table or arrays -> Samples -> search (over the `families`) -> Formula -> Fit

The convex kinds are those of Hoburg, Kirschen and Abbeel, "Data fitting with geometric-programming-
compatible softmax functions", Optimization and Engineering 17 (2016).
"""
