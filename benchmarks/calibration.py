"""Coverage on series simulated from the model: python benchmarks/calibration.py [--write]."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from ours import forecast_table, panel_of
from report import publish

from sktime_etsarima import AutoETSARIMA

HORIZON, N_SERIES = 12, 1000


class Process(NamedTuple):
    """An ETS+AR(1) process, simulated here from its equations."""

    alpha: float
    beta: float = 0.0
    gamma: float = 0.0
    slope: float = 0.0
    ar: float = 0.0
    sp: int = 1
    relative: bool = False

    def simulate(self, n, count, rng):
        """Return ``count`` series of n points, a row each."""
        level, slope, z, y = np.full(count, 100.0), self.slope, 0.0, np.empty((n, count))
        wave = np.sin(np.arange(self.sp) / self.sp * 2 * np.pi)[:, None] * np.ones(count)
        season = 1 + 0.2 * wave if self.relative else 10 * wave
        for t in range(n):
            base, e, phase = level + slope, rng.normal(size=count), t % self.sp
            if self.relative:
                y[t], surprise = base * season[phase] * (1 + 0.04 * e), base * 0.04 * e
                season[phase] *= 1 + self.gamma * 0.04 * e
            else:
                surprise = 2 * e
                z = self.ar * z + surprise
                y[t] = base + season[phase] + z
                season[phase] += self.gamma * surprise
            level, slope = base + self.alpha * surprise, slope + self.beta * surprise
        return y.T


PROCESSES = {
    "ETS(A,N,N)": Process(0.4),
    "random walk": Process(1.0),
    "ETS(A,A,N)": Process(0.5, 0.1, slope=0.5),
    "ETS(A,A,A)": Process(0.3, 0.02, 0.1, 0.2, sp=12),
    "ETS(M,A,M)": Process(0.3, 0.01, 0.1, 0.3, sp=12, relative=True),
    "AR(1)": Process(0.0, ar=0.7),
    "ETS(A,N,N)+AR(1)": Process(0.2, ar=0.6),
}


def coverage(process, n):
    """Return how often the default 80% and 95% intervals hold the future."""
    y = process.simulate(n + HORIZON, N_SERIES, np.random.default_rng(n))
    forecaster = AutoETSARIMA(sp=process.sp, n_jobs=-1).fit(panel_of(y[:, :n]))
    future, (_, low95, low80, high80, high95) = (
        y[:, n:].ravel(),
        forecast_table(forecaster, HORIZON).T,
    )
    bounds = (low80, high80), (low95, high95)
    return [np.mean((low <= future) & (future <= high)) for low, high in bounds]


def main():
    """Publish the coverage of each process at each length."""
    columns = {
        f"{n} points": {
            name: "{:.3f}, {:.3f}".format(*coverage(p, n)) for name, p in PROCESSES.items()
        }
        for n in (40, 120, 300)
    }
    publish("calibration", pd.DataFrame(columns))


if __name__ == "__main__":
    main()
