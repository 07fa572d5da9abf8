"""Writes the measured parts of docs/performance.md, each between its pair of markers."""

from __future__ import annotations

from pathlib import Path

from benchmarks.report import Report, target_table

PROFILE = "figures/performance-profile.png"
SCALING = "figures/performance-scaling.png"


def write_page(page: Path, reports: dict[str, Report], missing: list[str]) -> None:
    text = page.read_text(encoding="utf-8")
    text = _replace(text, "summary", _summary(reports, missing) + _figures(reports, page.parent))
    tables = [table.markdown() for report in reports.values() for table in report.tables]
    text = _replace(text, "tables", tables)
    draft = page.with_suffix(".tmp")
    draft.write_text(text, encoding="utf-8")
    draft.replace(page)


def _summary(reports: dict[str, Report], missing: list[str]) -> list[str]:
    machines: dict[str, list[str]] = {}
    for name, report in reports.items():
        machines.setdefault(report.machine, []).append(f"`{name}`")
    parts = [
        f"Measured on {machine}" + f" ({', '.join(names)})" * (len(machines) > 1) + "."
        for machine, names in machines.items()
    ]
    if missing:
        parts.append(f"Not measured: {', '.join(f'`{name}`' for name in missing)}.")
    targets = [target for report in reports.values() for target in report.targets]
    return [*parts, target_table(targets).markdown()]


def _figures(reports: dict[str, Report], folder: Path) -> list[str]:
    from benchmarks.figures import draw_profile, draw_scaling

    parts = []
    if sets := reports.get("gp", Report()).series | reports.get("sp", Report()).series:
        draw_profile(sets, folder / PROFILE)
        parts.append(f"![Share of problems solved within a factor of the fastest time]({PROFILE})")
    if families := reports.get("scaling", Report()).series:
        draw_scaling(families, folder / SCALING)
        parts.append(f"![Time and peak memory against the number of variables]({SCALING})")
    return parts


def _replace(text: str, name: str, parts: list[str]) -> str:
    opening, closing = f"<!-- begin {name} -->", f"<!-- end {name} -->"
    before, _, rest = text.partition(opening)
    _, found, after = rest.partition(closing)
    if not found:
        raise ValueError(f"the page needs the markers {opening} and {closing}")
    return "\n\n".join([before + opening, *parts, closing + after])
