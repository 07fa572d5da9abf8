"""Discrete variables, between a `Listing` and a compiled problem."""

from typing import overload

from signomial._compile.compiled import Compiled
from signomial._expressions.domain import WHOLE, Domain
from signomial._formats.arrays import split_element
from signomial._formats.listing import Listing, Rows


def list_discrete(compiled: Compiled, listing: Listing) -> None:
    names = listing.variables
    integers, choices = compiled.model.variables.discrete or ([], [])
    listing.integers = {names[column] for column in integers}
    for columns, rows, labels in choices:
        (name, values), *others = zip((names[at] for at in columns), rows.T.tolist(), strict=True)
        if labels:
            listing.catalogues[name] = Rows(list(labels), dict(others))
        else:
            listing.choices[name] = values


def listed_domains(listing: Listing) -> dict[str, Domain]:
    """For each element that is discrete."""
    domains = dict.fromkeys(listing.integers, WHOLE)
    domains |= {name: Domain(tuple(sorted(set(own)))) for name, own in listing.choices.items()}
    for name, (labels, columns) in listing.catalogues.items():
        numbers = tuple(float(row) for row in range(1, len(labels) + 1))
        domains[name] = Domain(numbers, name, tuple(labels))
        domains |= {column: Domain(tuple(own), name) for column, own in columns.items()}
    return domains


@overload
def shared_domain(name: str, domain: Domain) -> Domain: ...
@overload
def shared_domain(name: str, domain: Domain | None) -> Domain | None: ...
def shared_domain(name: str, domain: Domain | None) -> Domain | None:
    """The domain that an array has if this element is typical of it."""
    if domain is None or domain.catalogue is None:
        return domain
    catalogue, index = split_element(domain.catalogue)
    if index == split_element(name)[1]:
        return domain._replace(catalogue=catalogue)
    return domain._replace(catalogue=name)  # no other element has this, so they make no array
