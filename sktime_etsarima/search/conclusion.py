"""The end of a search: the winner, its refit, and the record that is kept."""

from ..exceptions import UnsuitableDataError
from ..statespace.estimation.likelihood import FINE, check_suitable
from ..statespace.fit import Fit
from ..statespace.form.layout import layout_of
from .candidates import candidate
from .trials import TOO_SHORT, Trial, Trials, score


def conclude(trials: Trials) -> tuple[list[Trial], list[Fit]]:
    """Refit the winner. Returns all the trials, and the fits to forecast with, best first.

    Those are the usable ones if they are to be averaged, unless the winner fits exactly.
    """
    winner = _refit(trials, _winner(trials))
    done = [t._replace(rejected="") if t.spec == winner.spec else t for t in trials.done.values()]
    if not trials.settings.average or winner.perfect or winner.rejected:
        return done, [winner.fit]
    return done, [trial.fit for trial in sorted(done, key=score) if not trial.rejected]


def _winner(trials: Trials) -> Trial:
    """Return the simplest exact fit, else the lowest criterion, else the simplest fit of all."""
    done = trials.done.values()
    if perfect := [trial for trial in done if trial.perfect]:
        return min(perfect, key=_complexity)
    if usable := [trial for trial in done if not trial.rejected]:
        return min(usable, key=score)
    if fitted := [trial for trial in done if trial.estimate and trial.rejected == TOO_SHORT]:
        return min(fitted, key=_complexity)
    raise UnsuitableDataError(_why_none(trials))


def _complexity(trial: Trial) -> tuple[int, bool, int]:
    layout = trial.fit.layout
    return layout.n_states, trial.spec.needs_positive_data, layout.n_estimated


def _why_none(trials: Trials) -> str:
    settings, sample = trials.settings, trials.sample
    remedy = 'Allow more models, as model="ZXZ" does.'
    if trials.done:
        reasons = "; ".join(f"{t.spec.name}: {t.rejected}" for t in list(trials.done.values())[:3])
        return f"No candidate suits this series ({reasons}). {remedy}"
    check_suitable(layout_of(candidate(settings.template, settings.codes[0])), sample)
    if not settings.template.periods:
        return f"The model is seasonal, but the period is 1. Pass sp. Or else: {remedy}"
    return f"A seasonal model needs two full seasons, but y has {len(sample.y)} points. {remedy}"


def _refit(trials: Trials, winner: Trial) -> Trial:
    """Optimise an exact fit more finely, and a winner that stands alone also from all starts."""
    if winner.perfect or not trials.settings.average:
        winner = trials.resume(winner, FINE)
    return winner if trials.settings.average else trials.refit_from_all_starts(winner)
