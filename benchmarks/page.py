"""Writes the measured parts of the README and the docs, each between its pair of markers."""

from __future__ import annotations

from pathlib import Path

from benchmarks.report import Report, Table, figure, finding_table

README, PERFORMANCE, TABLES = "README.md", "docs/performance.md", "docs/benchmark-tables.md"
PROFILE = "figures/performance-profile.png"
SCALING = "figures/performance-scaling.png"


def write_pages(root: Path, reports: dict[str, Report], missing: list[str]) -> None:
    findings = [finding for report in reports.values() for finding in report.findings]
    tables = [table for report in reports.values() for table in report.tables]
    losses = [f"- {loss}" for report in reports.values() for loss in report.losses]
    headlines = [
        [each.headline, f"{figure(each.value)} {each.detail}".strip()]
        for each in findings
        if each.headline
    ]
    sections = {
        README: {"headlines": [Table("", ["Work", "Times as fast"], headlines).markdown()]},
        PERFORMANCE: {
            "ratios": [
                *_circumstances(reports, missing),
                finding_table(findings).markdown(),
                *_figures(reports, root / "docs"),
                *(table.markdown() for table in tables if table.is_summary),
            ],
            "losses": ["\n".join(losses) or "There are none."],
        },
        TABLES: {"tables": [table.markdown(level=2) for table in tables if not table.is_summary]},
    }
    # All are filled in before any is written, so that a missing marker changes no page.
    texts = {root / page: _filled(root / page, parts) for page, parts in sections.items()}
    for page, text in texts.items():
        draft = page.with_suffix(".tmp")
        draft.write_text(text, encoding="utf-8")
        draft.replace(page)


def _circumstances(reports: dict[str, Report], missing: list[str]) -> list[str]:
    machines: dict[str, list[str]] = {}
    for name, report in reports.items():
        machines.setdefault(report.machine, []).append(f"`{name}`")
    parts = [
        f"Measured on {machine}" + f" ({', '.join(names)})" * (len(machines) > 1) + "."
        for machine, names in machines.items()
    ]
    if missing:
        parts.append(f"Not measured: {', '.join(f'`{name}`' for name in missing)}.")
    return parts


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


def _filled(page: Path, sections: dict[str, list[str]]) -> str:
    text = page.read_text(encoding="utf-8")
    for name, parts in sections.items():
        opening, closing = f"<!-- begin {name} -->", f"<!-- end {name} -->"
        before, _, rest = text.partition(opening)
        _, found, after = rest.partition(closing)
        if not found:
            raise ValueError(f"{page} needs the markers {opening} and {closing}")
        text = "\n\n".join([before + opening, *parts, closing + after])
    return text
