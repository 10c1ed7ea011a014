"""The paper's four figures."""

from itertools import permutations
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from .lattice import CENTER, DISTRICT, FLIP, PAPER_METHODS, STATES, TEMPERED
from .runs import EARLY, FORGETTING
from .tables import Results, occupancy

# Okabe and Ito's colours, which survive colour blindness.
COLORS = {FLIP: "#555555", TEMPERED: "#E69F00", DISTRICT: "#009E73", CENTER: "#0072B2"}


def draw(results: Results, folder: Path) -> None:
    results = {method: results[method] for method in PAPER_METHODS}
    for name, plot in (
        ("unit_shares", _unit_shares),
        ("occupancy", _occupancy),
        ("transitions", _transitions),
        ("correlation", _correlation),
    ):
        plot(results).savefig(folder / f"{name}.png", dpi=130)


def _figure(title: str, width: float, height: float) -> Figure:
    figure = Figure(figsize=(width, height), layout="constrained")
    figure.suptitle(title)
    return figure


def _unit_shares(results: Results) -> Figure:
    figure = _figure(
        "Share f of its time that each unit spends in one district, first chain", 11, 6
    )
    axes = figure.subplots(2, len(results))
    limit = np.log1p(0.5)
    for column, (method, runs) in zip(axes.T, results.items(), strict=True):
        chain = runs.chains[0]
        column[0].set_title(method)
        for ax, share in zip(column, (chain.early_share, chain.share), strict=True):
            offset = share[runs.lattice.grid] - 0.5
            field = np.sign(offset) * np.log1p(abs(offset))
            image = ax.imshow(field, cmap="RdBu_r", vmin=-limit, vmax=limit)
            ax.set(xticks=[], yticks=[], xlabel=f"largest |f - 1/2|: {abs(offset).max():.3f}")
    for ax, steps in zip(axes[:, 0], (min(EARLY, runs.steps), runs.steps), strict=True):
        ax.set_ylabel(f"after {steps:,} steps")
    figure.colorbar(image, ax=axes, shrink=0.8, label="sign(f - 1/2) log(1 + |f - 1/2|)")
    return figure


def _occupancy(results: Results) -> Figure:
    figure = _figure("Time in each metastable state, by chain (dashed: mean of all)", 11, 4)
    axes = figure.subplots(1, len(results), sharey=True)
    overall = np.mean([occupancy(runs) for runs in results.values()])
    for ax, (method, runs) in zip(axes, results.items(), strict=True):
        shares, color = occupancy(runs), COLORS[method]
        ax.boxplot(shares, showfliers=False, medianprops={"color": color, "linewidth": 2})
        ax.plot(range(1, len(STATES) + 1), shares.T, ".", color=color, alpha=0.6)
        ax.axhline(overall, color="black", linestyle="--", linewidth=0.8)
        ax.set(title=method, xticklabels=STATES)
    axes[0].set_ylabel("% of steps")
    return figure


def _transitions(results: Results) -> Figure:
    figure = _figure("Transitions between metastable states, first chain", 11, 4.5)
    axes = figure.subplots(1, len(results), sharex=True, sharey=True)
    pairs = list(permutations(range(len(STATES)), 2))
    for ax, (method, runs) in zip(axes, results.items(), strict=True):
        counts = runs.chains[0].visits.transitions
        names = [f"{STATES[a]} to {STATES[b]}" for a, b in pairs]
        ax.barh(names, [counts[pair] for pair in pairs], color=COLORS[method])
        ax.set(title=f"{method}: {counts.sum():,}", xlabel=f"in {runs.steps:,} steps")
    axes[0].invert_yaxis()
    return figure


def _correlation(results: Results) -> Figure:
    figure = _figure("Correlation of plans t steps apart (bands: range of the chains)", 7.5, 4.5)
    ax = figure.subplots()
    for method, runs in results.items():
        shown = runs.lags <= FORGETTING
        each = runs.each(lambda chain: chain.correlation)[:, shown]
        lags, color = runs.lags[shown], COLORS[method]
        ax.plot(lags, each.mean(axis=0), color=color, label=method)
        ax.fill_between(lags, each.min(axis=0), each.max(axis=0), color=color, alpha=0.2, lw=0)
    ax.axhline(0, color="black", linewidth=0.5)
    ax.set(xlabel="t, in steps", ylabel="G(t)", xmargin=0)
    ax.legend(frameon=False)
    return figure
