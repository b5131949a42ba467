"""A time to an event, which may be censored, and may be observed only after a start."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from pseudofsr.data.follow_up import FollowUp
from pseudofsr.data.vocabulary import REVERSED_EVENT_NAME
from pseudofsr.errors import InputError
from pseudofsr.kernels.codes import COX_BRESLOW, COX_EFRON, COX_INTERVALS
from pseudofsr.model.families.base import Response
from pseudofsr.model.loss import Loss
from pseudofsr.model.separation import cox_contrasts
from pseudofsr.model.strata import centred_within, members
from pseudofsr.model.vectors import finite_vector, in_days, refuse_rows
from pseudofsr.wording import count

_MEAN_CENSORING_TIME = 5.0  # of simulated data, whose baseline hazard is 1
_ROUNDING = np.finfo(float).eps ** 0.5  # relative to the mean time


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

    @staticmethod
    def read(y: Any) -> np.ndarray:
        *times, event = _columns_of(y)
        names = ("time",) if len(times) == 1 else ("start", "stop")
        times = [
            finite_vector(in_days(each, name), name)
            for each, name in zip(times, names, strict=True)
        ]
        event = finite_vector(event, "event")
        if any(each.size != event.size for each in times):
            raise InputError(f"y's columns {', '.join(names)} and event differ in length.")
        if (odd := ~np.isin(event, (0, 1))).any():
            raise InputError(
                f"y must have the columns {', '.join(names)}, event, in that order, with the event "
                f"coded 1 (happened) or 0 (censored). It holds {event[odd][0]:g} in row "
                f"{odd.argmax()} (from 0)."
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
        ends, event, own, codes = self._ends(rows), self.y[rows], weights[rows], self.codes[rows]
        offset = self.rows.offsets[rows]
        if offset.any():
            offset = centred_within(offset, codes)

        # Number the event times through all strata, by keys that sort by stratum and then time.
        clock = np.unique(self.time[rows])
        origin = codes * (clock.size + 1)
        stops = origin + np.searchsorted(clock, self.time[rows], "right")
        moments, moment, counts = np.unique(
            stops[event > 0], return_inverse=True, return_counts=True
        )
        deaths = np.bincount(moment, own[event > 0], moments.size)
        steps = counts if self.efron else np.ones_like(counts)

        if self.start is None and (own == 1).all() and not offset.any():
            code, side = COX_EFRON if self.efron else COX_BRESLOW, np.zeros(rows.size)
            last = np.flatnonzero(np.diff(stops, append=-1))
            side[last] = np.diff(np.cumsum(event)[last], prepend=0)
            side = np.append(side, ends)
        else:
            entry = 0 if self.start is None else np.searchsorted(clock, self.start[rows], "right")
            first, after = np.searchsorted(moments, [origin + entry, stops], "right")
            code = COX_INTERVALS
            side = np.concatenate([own, offset, first, after, event, deaths, steps])
        log_factorial = np.cumsum(np.log(np.arange(1, steps.max(initial=1) + 1)))
        return Loss(
            code=code,
            n=self.y.size,
            rows=rows,
            ends=ends,
            y=event,
            weights=own,
            offset=offset,
            side=side,
            samples=rows,
            total_weight=float(own.sum()),
            with_intercept=np.empty(0, np.int64),
            saturated=float(deaths @ (np.log(deaths / steps) + log_factorial[steps - 1] / steps)),
        )

    def best_intercepts(self, eta: np.ndarray, samples: np.ndarray) -> np.ndarray:
        return np.zeros((*eta.shape[:-1], self.rows.n_strata))

    def deviance(self, eta: np.ndarray, samples: np.ndarray) -> np.ndarray:
        """Of these samples' own risk sets."""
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
    def tally(y: np.ndarray) -> str:
        return count(int(FollowUp.of(y).event.sum()), "event")

    @property
    def outcome(self) -> np.ndarray:
        return self.spells.to_array()

    @property
    def kinds(self) -> np.ndarray:
        return self.y.astype(np.int64)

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
