"""A time to an event, which may be censored, and may be observed only after a start."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from pseudofsr.data.follow_up import CENSORED, COMPETING, EVENT, FollowUp
from pseudofsr.data.vocabulary import REVERSED_EVENT_NAME
from pseudofsr.errors import InputError
from pseudofsr.kernels.codes import COX_BRESLOW, COX_EFRON, COX_GROUPED, COX_INTERVALS
from pseudofsr.model.families.base import Response
from pseudofsr.model.loss import Loss
from pseudofsr.model.rows import Rows
from pseudofsr.model.separation import cox_contrasts
from pseudofsr.model.strata import centred_within, members
from pseudofsr.model.vectors import finite_vector, in_days, refuse_rows
from pseudofsr.notes import Note
from pseudofsr.wording import count, percent

_MEAN_CENSORING_TIME = 5.0  # of simulated data, whose baseline hazard is 1
_ROUNDING = np.finfo(float).eps ** 0.5  # relative to the mean time
# If this share of those at risk fails at once, a method shrinks a log hazard ratio of 1 by a tenth.
_COARSE = {"breslow": 0.1, "efron": 0.28}
_FEWEST_TIED = 5  # a time with fewer events does not count as coarse


class _RiskSets(NamedTuple):
    """The event times are numbered through all strata."""

    stops: np.ndarray  # for each row, a key that sorts by stratum and then by time
    first: np.ndarray  # the first event time at which each row is at risk
    after: np.ndarray  # and the one after its last
    size: int  # of event times

    def failing(self, values: np.ndarray) -> np.ndarray:
        """For each event time, the sum of `values`, which are 0 in rows without the event."""
        return np.bincount(self.after, values, self.size + 1)[1:]

    def at_risk(self, values: np.ndarray) -> np.ndarray:
        entering, leaving = (np.bincount(at, values, self.size + 1) for at in self[1:3])
        return np.cumsum(entering - leaving)[:-1]


class Cox(Response):
    """A row is at risk in (start, time], and `y` is its event."""

    family = "cox"
    model_name = "Cox regression"
    effect_name = "hazard ratio"
    prediction_name = "risk score"
    measures = ("c_index",)
    scarce_name = "events"
    idle_name = "no events or only one sample"
    has_times = can_calibrate = True
    saturation = 0.99
    statuses: ClassVar[dict[int, str]] = {EVENT: "happened", CENSORED: "censored"}

    @classmethod
    def read(cls, y: Any) -> np.ndarray:
        *times, event = _columns_of(y)
        names = ("time",) if len(times) == 1 else ("start", "stop")
        times = [
            finite_vector(in_days(each, name), name)
            for each, name in zip(times, names, strict=True)
        ]
        event = finite_vector(event, "event")
        if any(each.size != event.size for each in times):
            raise InputError(f"y's columns {', '.join(names)} and event differ in length.")
        if (odd := ~np.isin(event, list(cls.statuses))).any():
            coded = " or ".join(f"{code} ({what})" for code, what in cls.statuses.items())
            other = "" if cls.has_competing else ' For competing events, use family="competing".'
            raise InputError(
                f"y must have the columns {', '.join(names)}, event, in that order, with the event "
                f"coded {coded}. It holds {event[odd][0]:g} in row {odd.argmax()} (from 0).{other}"
            )
        if len(times) == 2:
            mend = "That is at or after its stop, and a row is at risk from start to stop."
            refuse_rows(times[0] >= times[1], times[0], "start", mend)
        else:
            refuse_rows(times[0] < 0, times[0], "time", "A time cannot be negative.")
            if _look_like_dates(times[0]):
                raise InputError(
                    f"time holds dates, such as {times[0][0]:.0f}, but must be a length of "
                    "follow-up. Subtract each sample's date of entry."
                )
        return np.column_stack([tied_by_rounding(np.column_stack(times)), event])

    def _accept(self, outcome: np.ndarray, classes: Sequence[str] | None) -> None:
        self.spells = spells = FollowUp.of(np.asfortranarray(outcome))
        self.start, self.time, self.y = spells.start, spells.time, 1.0 * spells.event
        self.efron = self.ties == "efron"
        if not self.y.any():
            raise InputError("There are no events, so a Cox model cannot be fitted.")

    def _tells(self, samples: np.ndarray) -> np.ndarray:
        return self._sums(self.y[samples], samples) > 0

    def _loss(self, samples: np.ndarray, weights: np.ndarray) -> Loss:
        rows = samples[np.lexsort((self.y[samples], -self.time[samples], self.codes[samples]))]
        ends, event, codes = self._ends(rows), self.y[rows], self.codes[rows]
        weights = weights[rows]
        offset = self.rows.offsets[rows]
        if offset.any():
            offset = centred_within(offset, codes)
        sets = self._risk_sets(rows, event)
        if self.ties == "grouped":  # a period that nobody survives tells nothing
            is_survived = sets.at_risk(np.ones(rows.size)) > sets.failing(event)
            event = event * np.append(0, is_survived)[sets.after]
            sets = self._risk_sets(rows, event)
        deaths, first, after = sets.failing(weights * event), sets.first, sets.after
        steps = sets.failing(event).astype(np.int64) if self.efron else np.ones(sets.size, np.int64)
        log_factorial = np.cumsum(np.log(np.arange(1, steps.max(initial=1) + 1)))
        saturated = float(deaths @ (np.log(deaths / steps) + log_factorial[steps - 1] / steps))

        if self.ties == "grouped":
            code, saturated = COX_GROUPED, 0.0
            # A competing event takes, on average, half of its period from this cause.
            missed = (self.spells.competed[rows] & np.isin(sets.stops, sets.stops[event > 0])) / 2
            side = np.concatenate([weights, offset, first, after - event, missed, deaths, steps])
        elif self.start is None and (weights == 1).all() and not offset.any():
            code, side = COX_EFRON if self.efron else COX_BRESLOW, np.zeros(rows.size)
            last = np.flatnonzero(np.diff(sets.stops, append=-1))
            side[last] = np.diff(np.cumsum(event)[last], prepend=0)
            side = np.append(side, ends)
        else:
            code = COX_INTERVALS
            side = np.concatenate([weights, offset, first, after, event, deaths, steps])
        return Loss(
            code=code,
            n=self.y.size,
            rows=rows,
            ends=ends,
            y=event,
            weights=weights,
            offset=offset,
            side=side,
            samples=rows,
            total_weight=float(weights.sum()),
            with_intercept=np.empty(0, np.int64),
            saturated=saturated,
        )

    def _risk_sets(self, rows: np.ndarray, event: np.ndarray) -> _RiskSets:
        clock = np.unique(self.time[rows])
        origin = self.codes[rows] * (clock.size + 1)
        stops = origin + np.searchsorted(clock, self.time[rows], "right")
        entry = 0 if self.start is None else np.searchsorted(clock, self.start[rows], "right")
        moments = np.unique(stops[event > 0])
        first, after = np.searchsorted(moments, [origin + entry, stops], "right")
        return _RiskSets(stops, first, after, moments.size)

    @property
    def cautions(self) -> list[Note]:
        sets, weights = self._risk_sets(np.arange(self.y.size), self.y), self.rows.weights
        deaths, tied = sets.failing(weights * self.y), sets.failing(self.rows.people * self.y)
        shares = deaths / sets.at_risk(weights)
        share = np.average(shares * (tied >= _FEWEST_TIED) * (shares < 1 - 1e-9), weights=deaths)
        if share < _COARSE.get(self.ties, np.inf):
            return []
        times = count(np.unique(self.time[self.y > 0]).size, "time")
        message = (
            f"The times are coarse: the events fall on {times}, at which about {percent(share)} of "
            "those at risk have the event together. "
            f"{self.ties.title()}'s method then draws hazard ratios towards 1, and their intervals "
            "miss the truth. To take each time for a period, set `ties: grouped`."
        )
        return [Note("coarse_times", message, warning=True, mend={"ties": "grouped"})]

    def best_intercepts(self, eta: np.ndarray, samples: np.ndarray) -> np.ndarray:
        return np.zeros((*eta.shape[:-1], self.rows.n_strata))

    def deviance(self, eta: np.ndarray, samples: np.ndarray) -> np.ndarray:
        """The deviance within the risk sets that these samples form among themselves."""
        whole = np.zeros((len(eta), self.y.size))
        whole[:, samples] = eta[:, 0]
        return self.loss_on(samples).evaluate(whole)[0]

    def _information(self) -> np.ndarray:
        return self.y

    @property
    def had_event(self) -> np.ndarray:
        return self.spells.event

    def contrasts(self, X: np.ndarray, samples: np.ndarray) -> np.ndarray:
        return cox_contrasts(X, self.spells.take(samples), self.codes[samples])

    @staticmethod
    def mean(eta: np.ndarray) -> np.ndarray:
        return eta

    @staticmethod
    def simulate(eta: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        death = rng.exponential(np.exp(-eta))
        censoring = rng.exponential(_MEAN_CENSORING_TIME, eta.size)
        return np.column_stack([np.minimum(death, censoring), death <= censoring])

    @staticmethod
    def tally(y: np.ndarray, rows: Rows) -> str:
        return count(int(rows.people @ FollowUp.of(y).event), "event")

    @property
    def outcome(self) -> np.ndarray:
        return self.spells.to_array()

    @property
    def kinds(self) -> np.ndarray:
        return self.spells.status.astype(np.int64)

    @property
    def needed(self) -> np.ndarray:
        return self.y[None] > 0

    @property
    def offset_spread(self) -> np.ndarray:
        return np.exp((self.rows.offsets - self.rows.offsets.max()) / 2)

    @property
    def _has_periods(self) -> bool:
        return self.start is not None

    @property
    def special(self) -> str | None:
        return super().special if self.start is None else "rows with a `start`"

    def reassigned(self, eta: np.ndarray, rng: np.random.Generator) -> Self:
        received = np.empty(eta.size, np.int64)
        for rows in members(self.codes):
            received[rows] = rows[_hand_out(self.time[rows], self.y[rows], eta[rows], rng)]
        return type(self)(self.outcome[received], self.rows, self.ties)


class Competing(Cox):
    """The hazard of one cause, for which the others censor. Its `rival` is the others' hazard."""

    family = "competing"
    model_name = "cause-specific Cox regression"
    has_competing = True
    statuses: ClassVar = {**Cox.statuses, COMPETING: "a competing event"}

    @staticmethod
    def given(y: np.ndarray, rows: Rows) -> np.ndarray:
        if not FollowUp.of(y).competed[rows.weights > 0].any():
            raise InputError(
                f"No row of y has a competing event, which is coded {COMPETING}. Without any, use "
                'family="cox".'
            )
        return y

    @property
    def rival(self) -> Self:
        """An offset is taken to be about the event of interest alone."""
        swapped = EVENT * self.spells.competed + COMPETING * self.spells.event
        return type(self)(
            replace(self.spells, status=swapped).to_array(),
            replace(self.rows, offset=None),
            self.ties,
        )

    @staticmethod
    def tally(y: np.ndarray, rows: Rows) -> str:
        others = count(int(rows.people @ FollowUp.of(y).competed), "competing event")
        return f"{Cox.tally(y, rows)} and {others}"


def _look_like_dates(time: np.ndarray) -> bool:
    """Whether every time could be read as yyyymmdd."""
    year, month, day = time // 10_000, time // 100 % 100, time % 100
    is_year, is_month = (year >= 1900) & (year <= 2100), np.isin(month, range(1, 13))
    return bool((is_year & is_month & np.isin(day, range(1, 32))).all())


def _columns_of(y: Any) -> Sequence[Any]:
    """Any start, the time and the event. Named columns are found by name, others by position."""
    fields = getattr(getattr(y, "dtype", None), "names", None)
    names = list(y) if isinstance(y, dict) else list(fields or getattr(y, "columns", ()))
    by_name = {str(name).lower(): name for name in names}
    for known in (("start", "stop", "event"), ("start", "time", "event"), ("time", "event")):
        if set(known) <= by_name.keys():
            return [y[by_name[name]] for name in known]
    if len(names) in (2, 3):
        first, *others = (y[name] for name in names)
        # scikit-survival's records put a boolean event first, and some of its own call it censor.
        event_first = np.asarray(first).dtype == bool
        if fields and event_first and str(names[0]).lower() == "censor":
            return [*others, first]
        if doubtful := [name for name in names if REVERSED_EVENT_NAME.search(str(name))]:
            raise InputError(
                f"In y's column {doubtful[0]!r}, 1 may mean that the event did not happen. Name "
                "the columns time and event, with the event coded 1 (happened) or 0 (censored)."
            )
        return [*others, first] if event_first else [first, *others]
    if isinstance(y, tuple) and len(y) in (2, 3) and np.size(y[0]) > 3:
        return y
    table = np.asarray(y)
    if table.ndim != 2 or table.shape[1] not in (2, 3):
        raise InputError(
            "For the Cox family y needs the two columns time and event, or the three columns "
            f"start, stop and event, not shape {table.shape}."
        )
    return list(table.T)


def _hand_out(
    time: np.ndarray, event: np.ndarray, eta: np.ndarray, rng: np.random.Generator
) -> list[int]:
    """Hand out the real times in order: an event by hazard, a censoring to anyone still at risk."""
    # Exponential clocks have no memory, so two queues drawn at the start serve every hand-out.
    by_hazard = iter(np.argsort(-eta - rng.gumbel(size=eta.size)).tolist())
    at_random = iter(rng.permutation(eta.size).tolist())
    received, events = [-1] * eta.size, event.tolist()
    for outcome in np.lexsort((-event, time)).tolist():
        for sample in by_hazard if events[outcome] else at_random:
            if received[sample] < 0:
                received[sample] = outcome
                break
    return received


def tied_by_rounding(times: np.ndarray) -> np.ndarray:
    """Times that differ only by rounding error become the lowest of them, as in R's `coxph`.

    `times` has a column of stops, perhaps after one of starts.
    """
    distinct = np.unique(times)
    if distinct.size < 2:
        return times
    is_new = np.diff(distinct, prepend=-np.inf) > _ROUNDING * np.abs(distinct).mean()
    tied = distinct[is_new][np.searchsorted(distinct[is_new], times, "right") - 1]
    if times.shape[1] == 2:  # a row that is this short must stay at risk
        tied[:, 1] = np.where(tied[:, 0] < tied[:, 1], tied[:, 1], times[:, 1])
    return tied
