"""The picture of time against rank."""

from __future__ import annotations

from pathlib import Path

_COLOURS = {
    "stored rules": "#1d4f91",
    "elimination": "#8430ce",
    "FIRE": "#c5221f",
    "FiniteFlow": "#e37400",
    "Ratracer": "#188038",
}
_PEERS = ("FIRE", "FiniteFlow", "Ratracer")


def plot(curves: dict[str, dict[str, dict[str, dict[int, float]]]], path: Path) -> None:
    """Times by work, family, program and rank."""
    import matplotlib
    from matplotlib.figure import Figure

    matplotlib.rcParams |= {"svg.fonttype": "none", "svg.hashsalt": "gfred", "font.family": "sans-serif"}
    figure, handles = Figure(figsize=(11, 6.5), layout="constrained"), {}
    for row, (work, families) in zip(figure.subfigures(len(curves), 1), curves.items()):
        panels = row.subplots(1, len(families), sharey=True)
        panels[0].set_ylabel(f"CPU seconds, {work}")
        for panel, (name, lines) in zip(panels, families.items()):
            for program, times in lines.items():
                label, style = (program, "s--") if program in _PEERS else (f"gfred, {program}", "o-")
                (handles[label],) = panel.semilogy(list(times), list(times.values()), style, color=_COLOURS[program])
            panel.set(title=name, xlabel="rank", xticks=sorted({rank for times in lines.values() for rank in times}))
            panel.grid(alpha=0.3)
    figure.legend(handles.values(), handles, loc="outside lower center", ncols=len(handles), frameon=False)
    figure.savefig(path, metadata={"Date": None, "Creator": None})
