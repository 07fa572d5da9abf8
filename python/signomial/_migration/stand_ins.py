"""What stands today under each private name in the first release's pickles."""

import sys
from types import ModuleType
from typing import Any, ClassVar

from signomial._expressions.variable import unchecked_variable
from signomial._migration import symbols, upgrades
from signomial._solve import state


class StandIn:
    """Holds the attributes of an object of the release, and has none of its behaviour."""

    # A frozen dataclass with slots was pickled as a list of values, in the order of its fields.
    FIELDS: ClassVar[tuple[str, ...]] = ()

    def __setstate__(self, given: Any) -> None:
        if isinstance(given, list):
            given = dict(zip(self.FIELDS, given, strict=True))
        vars(self).update(given[1] if isinstance(given, tuple) else given)


def _holder(fields: str = "") -> type[StandIn]:
    return type("StandIn", (StandIn,), {"FIELDS": tuple(fields.split())})


# By the module under `signomial`, and the name in it.
RELEASED: dict[str, dict[str, Any]] = {
    "_model.blocks": {"Blocks": StandIn},
    "_model.coefficients": {"Coefficients": StandIn},
    "_model.compiled": {"Compiled": StandIn, "Snapshot": _holder("compiled values form signs")},
    "_model.definitions": {
        "Definitions": _holder("table operand_starts kinds level_starts"),
        "Level": _holder("nodes rows terms table operand_starts kinds"),
    },
    "_model.expression": {"_restore": symbols.restore_expression},
    "_model.factors": {"Factors": StandIn},
    "_model.form": {
        "Form": _holder(
            "row_starts term_starts columns exponents coefficients equality maximize lower upper"
        )
    },
    "_model.labels": {"Labels": StandIn},
    "_model.layout": {"Layout": StandIn},
    "_model.linking": {
        "Linked": _holder(
            "nodes variables parameters table coefficients auxiliaries auxiliary_atoms"
        )
    },
    "_model.node": {"Kind": symbols.ReleasedKind, "_restore": symbols.restore_node},
    "_model.orientation": {
        "Orientation": _holder("multipliers equality signs doubtful_divisors"),
        "Orienter": StandIn,
    },
    "_model.table": {"Table": StandIn},
    "_model.variable": {"unchecked_variable": unchecked_variable},
    "_algorithms.engine": {"Engine": StandIn},
    "_algorithms.options": {
        "Options": _holder(
            "method tolerance max_iterations time_limit threads backend z_tol z_factor max_rounds "
            "inner inner_iterations alpha sigma0 step_factor two_phase"
        )
    },
    "_algorithms.outcome": {"Outcome": StandIn, "Outcomes": StandIn},
    # These modules still exist, so `pickle.load` fills today's classes of the same names.
    "_studies.grid": {"Axis": _holder("name positions values"), "Grid": StandIn},
    "_studies.starts": {"ListedStarts": StandIn, "SampledStarts": StandIn},
}

# Each such pickle names one of the modules above before any state has to be upgraded.
state.UPGRADES.update(upgrades.BY_KIND)


def install_modules(package: str) -> None:
    """Lets `pickle.load` import the modules that this package had in the release."""
    for path, members in RELEASED.items():
        name = f"signomial.{path}"
        if name.startswith(f"{package}."):
            module = sys.modules[name] = ModuleType(name)
            vars(module).update(members)
