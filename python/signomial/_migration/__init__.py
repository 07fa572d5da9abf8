"""Opens pickles, and brings those of the first release up to date.

That release pickled its private classes. `stand_ins` has something under each of their names, and
`upgrades` turns what they hold into today's states. `pickle.load` finds them through the modules
`_model` and `_algorithms`; `signomial.load` through `unpickling`, which trusts nothing in the file.
"""
