"""A model as plain data, and back: the same variables, nodes and terms in the same order.

The data are dicts, lists, strings, finite numbers, None and arrays, for which lists will do on the
way back. They are kept in users' pickles and solution files, so a change needs a new version.
"""

from typing import Any

import numpy as np

from signomial._arrays import Floats, Indices
from signomial._compile.blocks import Blocks
from signomial._compile.model import SENSES, Formula, Model, sense_codes
from signomial._compile.variable_set import VariableSet
from signomial._errors import ModelError
from signomial._expressions import scalars
from signomial._expressions.checks import checked_name, checked_shape
from signomial._expressions.domain import Domain
from signomial._expressions.factors import Factors
from signomial._expressions.named import axes_of, label_arrays
from signomial._expressions.node import Kind, Node
from signomial._expressions.parameter import Parameter, saved_parameter
from signomial._expressions.pickling import unit_entry
from signomial._expressions.ragged import lengths, offsets
from signomial._expressions.symbols import ELEMENT_MASK, SIGNED_BIT, first_atom
from signomial._expressions.table import Table
from signomial._expressions.text import Axes
from signomial._expressions.variable import Variable, link_catalogues
from signomial._units import unit as units

VERSION = 1


def model_to_data(model: Model) -> dict[str, Any]:
    """Symbols are numbered: variables, parameters, nodes. Sums: the nodes' operands, the sides."""
    variables, constraints = model.variables, model.constraints
    sums = scalars.gather([*(part for node in model.nodes for part in node.operands), model.sides])
    others = [each._atom for each in model.parameters] + [each._atom for each in model.nodes]
    firsts = np.concatenate([variables.first_atoms, np.array(others, np.int64)])
    order, atoms = np.argsort(firsts), sums.factors.atoms
    return {
        "version": VERSION,
        "variables": _blocks_to_data(variables.blocks)
        | {
            "real": np.flatnonzero(variables.first_atoms & SIGNED_BIT),
            "lower": with_nones(variables.lower),
            "upper": with_nones(variables.upper),
            "start": with_nones(variables.start),
            "domains": [[block, list(domain)] for block, domain in variables.domains.items()],
        },
        "parameters": [
            {"name": each.name, "shape": list(each.shape), "values": np.ravel(each._value)}
            | unit_entry(each._unit)
            for each in model.parameters
        ],
        "nodes": [[node.kind.name.lower(), node.size, node.arity] for node in model.nodes],
        "data_ranges": [[at, *n.data_range] for at, n in enumerate(model.nodes) if n.data_range],
        "sums": {
            "terms": sums.counts,
            "coefficients": sums.coefficients,
            "factors": lengths(sums.factors.starts),
            "symbols": order[np.searchsorted(firsts[order], first_atom(atoms))],
            "elements": atoms & ELEMENT_MASK,
            "exponents": sums.factors.exponents,
        },
        "constraints": _blocks_to_data(constraints)
        | {
            "senses": [
                SENSES[model.senses[row % len(model.senses)] + 1]
                for row in constraints.starts[:-1].tolist()
            ],
            "unnamed": sorted(model.unnamed),
            "groups": {name: [run.start, run.stop] for name, run in model.groups.items()},
        },
        "formulas": [[side, text, list(labels)] for side, (text, labels) in model.formulas.items()],
        "sense": ("maximize" if model.maximize else "minimize") if model.has_objective else None,
        **unit_entry(model.objective_unit),
        **_axes_to_data(axes_of([*(variables.made or ()), *model.parameters])),
    }


def model_from_data(
    data: dict[str, Any],
    variables: list[Variable] | None = None,
    parameters: list[Parameter] | None = None,
) -> Model:
    """A model with new variables and parameters, or with these. Bad data may raise anything."""
    if data["version"] > VERSION:
        raise ModelError("the model was saved by a later release; upgrade signomial")
    declared = _variables(data["variables"]) if variables is None else VariableSet.of(variables)
    link_catalogues(variables or ())
    if parameters is None:
        parameters = [
            saved_parameter(
                each["name"], np.reshape(each["values"], each["shape"]), each.get("unit")
            )
            for each in data["parameters"]
        ]
    listed = data["constraints"]
    constraints = _blocks("constraint", listed, first=1)
    if "axes" in data:
        label_arrays([*declared.objects(), *parameters], _axes(data["axes"]))
    groups = {str(name): range(*run) for name, run in listed["groups"].items()}
    _require(all(0 <= run.start <= run.stop <= len(constraints.names) for run in groups.values()))
    nodes, sides = _sums(data["sums"], data["nodes"], declared, parameters)
    for at, low, high in data["data_ranges"]:
        nodes[at].data_range = float(low), float(high)
    _require(sides.size == 2 * constraints.size + 2 and not sides.counts[1])
    _require(data["sense"] in ("minimize", "maximize", None))
    return Model(
        variables=declared,
        parameters=parameters,
        nodes=nodes,
        sides=sides,
        senses=sense_codes(listed["senses"], lengths(constraints.starts)),
        constraints=constraints,
        maximize=data["sense"] == "maximize",
        has_objective=data["sense"] is not None,
        objective_unit=units.from_data(data.get("unit")),
        unnamed=frozenset(listed["unnamed"]),
        groups=groups,
        formulas={
            int(side): Formula(str(text), tuple(map(str, labels)))
            for side, text, labels in data.get("formulas", ())
        },
    )


def with_nones(values: Floats) -> list[float | None]:
    """The values with None for each that is not finite."""
    listed: list[float | None] = np.where(np.isfinite(values), values, None).tolist()  # type: ignore[call-overload]
    return listed


def _axes_to_data(axes: dict[str, Axes]) -> dict[str, Any]:
    """The labels of the arrays that have any; nothing if none has."""
    return {"axes": {name: list(map(list, own)) for name, own in axes.items()}} if axes else {}


def _axes(data: dict[str, Any]) -> dict[str, Axes]:
    return {name: tuple(tuple(map(str, axis)) for axis in own) for name, own in data.items()}


def _blocks_to_data(blocks: Blocks) -> dict[str, Any]:
    shapes = [list(shape) for shape in blocks.shapes] if blocks.has_arrays else None
    return (
        {"names": blocks.names, "shapes": shapes}
        | _units_to_data(blocks)
        | _axes_to_data(blocks.axes)
    )


def _units_to_data(blocks: Blocks) -> dict[str, Any]:
    """The different units, and the place among them of each block's; nothing if there are none."""
    if not blocks.has_units:
        return {}
    places = {unit: at for at, unit in enumerate(dict.fromkeys(blocks.units))}
    return {"units": list(map(units.to_data, places)), "unit_of": [places[u] for u in blocks.units]}


def _blocks(noun: str, data: dict[str, Any], first: int = 0) -> Blocks:
    names = [checked_name(name, f"a {noun}") for name in data["names"]]
    shapes = data["shapes"] and [checked_shape(shape, f"a {noun}") for shape in data["shapes"]]
    _require(not shapes or len(shapes) == len(names))
    different = [units.from_data(each) for each in data.get("units", ())]
    own = [different[at] for at in data.get("unit_of", ())]
    _require(len(own) == len(names) * bool(different))
    axes = _axes(data.get("axes", {}))
    _require(all(tuple(map(len, each)) == shapes[names.index(n)] for n, each in axes.items()))
    return Blocks(noun, names, shapes, first, units=own, axes=axes)


def _variables(data: dict[str, Any]) -> VariableSet:
    blocks = _blocks("variable", data)
    real = np.isin(np.arange(len(blocks.names)), data["real"])
    settings = np.array([data["lower"], data["upper"], data["start"]], np.float64)
    lower, upper, start = settings.reshape(3, blocks.size)
    lower[np.isnan(lower)], upper[np.isnan(upper)] = -np.inf, np.inf
    domains = {int(block): Domain.from_data(each) for block, each in data.get("domains", ())}
    _require(all(0 <= block < len(blocks.names) for block in domains))
    return VariableSet.declare(blocks, lower, upper, start, real, domains)


def _sums(
    data: dict[str, Any], listed: list[Any], variables: VariableSet, parameters: list[Parameter]
) -> tuple[list[Node], Table]:
    terms, factors, symbols, elements = (
        _counts(data[key]) for key in ("terms", "factors", "symbols", "elements")
    )
    coefficients, exponents = (np.array(data[k], np.float64) for k in ("coefficients", "exponents"))
    _require(coefficients.shape == factors.shape == (sum(terms.tolist()),))
    _require(exponents.shape == symbols.shape == elements.shape == (sum(factors.tolist()),))
    sizes = [*lengths(variables.blocks.starts).tolist(), *(each.size for each in parameters)]
    known = len(sizes)
    _require((elements < _counts(sizes + [size for _, size, _ in listed])[symbols]).all())
    firsts = np.zeros(known + len(listed), np.int64)
    firsts[:known] = [*variables.first_atoms.tolist(), *(each._atom for each in parameters)]
    # Until a span is taken from it, this table has the factors' own numbers in place of atoms.
    numbered = Factors(offsets(factors), np.arange(len(symbols)), exponents)
    whole = Table(offsets(terms), coefficients, numbered)

    def span(first: int, end: int) -> Table:
        part = whole.span(first, end)
        own = part.factors
        atoms = firsts[symbols[own.atoms]]
        _require(atoms.all() and part.size == end - first)  # a node uses only earlier ones
        _require(not (atoms[own.exponents % 1 != 0] & SIGNED_BIT).any())
        tidied = Factors(own.starts, atoms + elements[own.atoms], own.exponents).tidy()
        return Table(part.starts, part.coefficients, tidied)

    if listed:
        variables.objects()  # nodes refer to them
    nodes, first = [], 0
    for at, (word, size, arity) in enumerate(listed, known):
        kind = Kind[word.upper()]
        _require(arity == 1 or (arity > 1 and kind in (Kind.MAXIMUM, Kind.MINIMUM)))
        nodes.append(Node(kind, span(first, first + size * arity), arity))
        firsts[at], first = nodes[-1]._atom, first + size * arity
    return nodes, span(first, whole.size)


def _counts(given: Any) -> Indices:
    counts = np.array(given, np.int64)
    _require(counts.ndim == 1 and (counts >= 0).all())
    return counts


def _require(holds: object) -> None:
    if not holds:
        raise ValueError("its parts do not fit together")
