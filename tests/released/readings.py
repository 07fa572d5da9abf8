"""All that the first release's public interface tells of an object, as JSON data."""

import numpy as np

import signomial as sg


def read(value):
    if isinstance(value, dict):
        return {str(key): read(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [read(each) for each in value]
    if isinstance(value, np.ndarray | np.generic):
        return read(value.tolist())
    for kind, reader in READERS.items():
        if isinstance(value, kind):
            return read(reader(value))
    return value


def members(value, names):
    return {name: getattr(value, name) for name in names.split()}


def solution(found):
    data = found.to_dict()
    told = members(found, "status objective x violation gap iterations binding")
    told["parameters"] = data["parameters"]
    told["diagnosis"] = members(found.diagnosis, "conflict runaway")
    if data["sensitivities"]:
        rows = data["sensitivities"]["constraints"]
        told["sensitivities"] = data["sensitivities"]
        told["duals"] = {row: [found.dual(row), found.slack(row)] for row in rows}
        told["weights"] = [found.weights(), *map(found.weights, rows)]
        told["derivatives"] = {name: found.derivative(name) for name in data["parameters"]}
    return told


def problem(given):
    return {
        **members(given, "name sense"),
        "variables": [members(v, "name shape lower upper start") for v in given.variables.values()],
        "parameters": {name: each.value for name, each in given.parameters.items()},
        "constraints": {name: [c.sense, c.shape] for name, c in given.constraints.items()},
    }


def sweep(found):
    name = next(iter(found.axes))
    return {
        **members(found, "shape axes objective status"),
        "x": found["x"],
        "sensitivity": found.sensitivity(name),
        "last": found.solution(*[size - 1 for size in found.shape]),
    }


GP_MEMBERS = "status objective gap iterations x direction weights duals equality_duals bound_duals"
READERS = {
    sg.Solution: solution,
    sg.Problem: problem,
    sg.Sweep: sweep,
    sg.Multistart: lambda runs: members(runs, "objective status basins shares optima best starts"),
    sg.GPResult: lambda result: members(result, GP_MEMBERS),
    sg.GeometricProgram: repr,
    sg.Diagnosis: lambda diagnosis: members(diagnosis, "message notes conflict relaxation runaway"),
    sg.Expression: lambda expression: expression.shape,
    sg.Constraint: lambda constraint: constraint.sense,
}
