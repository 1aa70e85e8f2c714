"""Forecasting the peers as if each were as young as the series, to see what works and how well.

Each peer's level is read from its last few values beside the index of the others, at several
half-lives. Their errors weigh the half-lives, and give the size of the errors at each step.
"""

from typing import NamedTuple

import numpy as np

from .pool import Weighted

HALF_LIVES = np.array([0.7, 2.0, 6.0, 18.0, 54.0])
_PEERS, _ORIGINS, _HORIZON = 12, 12, 13
_SPAN = 0.75  # of the steps that a series is young: how far back the origins go
_EVIDENCE = 8.0
_FLAT = 0.01  # the weight of an index of 1, which is all that a lone peer has
_MOST_ERROR = 5.0  # times the level
_SD_PER_ERROR = 1.25  # of a normal law, for its mean absolute error


class Rehearsal(NamedTuple):
    """What the peers' errors show. Variances are relative to the square of the forecast."""

    weights: np.ndarray  # of the HALF_LIVES
    roughness: float
    variance: float  # at the origin
    drift: float  # what each step ahead adds to it

    @property
    def dispersion(self) -> float:
        """The variance one step ahead, over ``mean * (1 + mean)`` at a mean of 1."""
        return (self.variance + self.drift) / 2 + 1e-4


def roughness(y: np.ndarray, exposure: np.ndarray) -> np.ndarray:
    """Return the mean change of y / exposure from step to step, over its mean. Time is last."""
    changes = np.abs(y[..., 1:] * exposure[..., :-1] - y[..., :-1] * exposure[..., 1:])
    weights = (exposure[..., 1:] * exposure[..., :-1]).sum(axis=-1)
    return changes.sum(axis=-1) * exposure.sum(axis=-1) / (weights * y.sum(axis=-1) + 1e-300)


def rehearse(weighted: Weighted, n_known: int, youth: float) -> Rehearsal | None:
    """Rehearse with ``n_known`` values or, for a series without any, with a horizon's worth."""
    weights, n_known = weighted.weights, n_known or _HORIZON
    top = np.argsort(-weights, kind="stable")[:_PEERS]
    y, expected = _beside_the_others(weighted, top)
    past, ahead = _columns(expected > 0, max(n_known, 2), round(_SPAN * youth))
    peers = np.arange(len(top))[:, None, None]
    y, expected = (np.hstack([own, np.zeros((len(top), 1))]) for own in (y, expected))  # for -1
    y_past, e_past = y[peers, past], expected[peers, past]
    y_ahead, e_ahead = y[peers, ahead], expected[peers, ahead]
    shares = np.sqrt(weights[top])[:, None] * (y_past.any(axis=2) & e_ahead.any(axis=2))
    if not shares.any():
        return None
    discounts = 0.5 ** (np.arange(past.shape[2])[::-1, None] / HALF_LIVES)
    discounts[: past.shape[2] - n_known] = 0.0
    levels = y_past @ discounts / (e_past @ discounts + 1e-300)
    usual = y_past.sum(axis=2, keepdims=True) / (e_past.sum(axis=2, keepdims=True) + 1e-300)
    units = usual * (e_ahead + _mean_seen(e_ahead)) / 2 + 1e-150
    misses = (y_ahead[..., None] - levels[:, :, None] * e_ahead[..., None]) / units[..., None]
    scores = np.einsum("ko,kohd->d", shares, np.sqrt(np.abs(misses))) ** 2 + 1e-150
    chosen = np.exp(-_EVIDENCE * ((scores / scores.min()) ** 2 - 1))
    chosen /= chosen.sum()
    errors = np.minimum(np.abs(misses @ chosen), _MOST_ERROR)
    counts = np.einsum("ko,koh->h", shares, e_ahead > 0)
    sizes = _SD_PER_ERROR * np.einsum("ko,koh->h", shares, errors) / (counts + 1e-300)
    rough = (shares * roughness(y_past, e_past)).sum() / shares.sum()
    return Rehearsal(chosen, float(rough), *_line(sizes**2, counts))


def _mean_seen(values: np.ndarray) -> np.ndarray:
    return values.sum(axis=2, keepdims=True) / np.maximum(
        (values > 0).sum(axis=2, keepdims=True), 1
    )


def _beside_the_others(peers: Weighted, top: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the ``top`` peers' values at a size of 1, and what the others' index expects."""
    y, exposure, weights = peers.y / peers.sizes[:, None], peers.exposure, peers.weights
    flat = _FLAT * (1 - weights[top, None]) + 1e-6
    sums, present = (
        np.maximum(weights @ own - weights[top, None] * own[top], 0.0) + flat
        for own in (y, exposure)
    )
    return y[top], sums / present * exposure[top]


def _columns(seen: np.ndarray, n_known: int, span: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the columns before and after each peer's origins. Those outside are -1."""
    n = seen.shape[1]
    firsts, ends = seen.argmax(axis=1), n - seen[:, ::-1].argmax(axis=1)
    lengths = ends - firsts
    earliest = np.maximum(firsts + np.minimum(n_known, lengths // 2), ends - span)
    latest = np.maximum(ends - np.minimum(_HORIZON, lengths // 4 + 1), earliest)
    origins = np.linspace(earliest, latest, _ORIGINS, axis=1).astype(int)[:, :, None]
    past, ahead = origins - np.arange(n_known, 0, -1), origins + np.arange(_HORIZON)
    return np.maximum(past, -1), np.where(ahead < n, ahead, -1)


def _line(variances: np.ndarray, counts: np.ndarray) -> tuple[float, float]:
    """Fit a line through the variances by step, whose intercept and slope are not negative."""
    steps, shares = np.arange(1, len(variances) + 1), counts / counts.sum()
    middle, mean = shares @ steps, shares @ variances
    slope = shares @ ((steps - middle) * variances) / (shares @ (steps - middle) ** 2 + 1e-9)
    slope = min(max(slope, 0.0), mean / middle)
    return float(mean - slope * middle), float(slope)
