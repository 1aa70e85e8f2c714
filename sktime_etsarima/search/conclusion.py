"""The end of a search: the winner, its refit, and the record that is kept."""

from ..ensemble.result import Candidate
from ..ensemble.weights import average_weights
from ..exceptions import UnsuitableDataError
from ..members.member import Member
from ..statespace.estimation.likelihood import FINE, check_suitable
from ..statespace.form.layout import layout_of
from .candidates import candidate
from .trials import TOO_SHORT, Trial, Trials, score
from .tuning import WINNER_REFINEMENT


def conclude(trials: Trials) -> list[Candidate]:
    """Refit the winner and weigh the candidates. A winner that fits exactly gets all the weight."""
    winner, average = _refit(trials, _winner(trials)), trials.settings.average
    done = list(trials.done.values())
    if average and not winner.perfect and not winner.rejected:
        weights = average_weights(done, trials)
    else:
        weights = [float(trial.spec == winner.spec) for trial in done]
    return [
        Candidate(
            t.spec,
            t.step,
            t.why,
            t.rejected,
            t.loglik,
            t.criterion,
            w,
            Member(t.fit) if w else None,
        )
        for t, w in zip(done, weights, strict=True)
    ]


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
    """Optimise the winner more finely. If it is not to be averaged, also from all starts."""
    average = trials.settings.average
    if not (trials.effort.refit_winner or winner.perfect):
        return winner
    tolerance = trials.tolerance / WINNER_REFINEMENT if average and not winner.perfect else FINE
    winner = trials.resume(winner, tolerance)
    return winner if average else trials.refit_from_all_starts(winner)
