"""The plan of a study in time: which tracks step together, and against what."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from ..arguments import Array
from ..errors import InputError
from ..model.problem import Problem
from ..registry import label_of
from ..results.base import Variable
from ..running.batch import Batch, Footprint, Job
from ..running.description import Setup, describe
from ..stepping.course import Start
from ..stepping.integrator import Integrator
from ..stepping.track import Track
from . import requests
from .choice import scheme_for
from .ensemble import Ensemble

Scheme = str | Integrator
Schemes = Scheme | Sequence[Scheme] | Mapping[str, Scheme]


@attrs.frozen
class Plan:
    """`reference` is "same", "exact", or one scheme for all."""

    ensemble: Ensemble
    schemes: dict[str, Integrator]
    levels: list[int]
    reference_steps: int
    reference: str | Integrator

    @classmethod
    def of(
        cls,
        ensemble: Ensemble,
        schemes: Schemes,
        steps: Sequence[int] | None,
        dt: Sequence[float] | None,
        reference_steps: int | None,
        reference: Scheme,
    ) -> "Plan":
        problem, duration = ensemble.problem, ensemble.duration
        levels = requests.step_counts(duration, steps, dt)
        labelled = requests.labelled_schemes(schemes, problem, duration, min(levels))
        finest = requests.nested_reference(levels, reference_steps)
        if isinstance(reference, str) and reference.lower() in ("same", "exact"):
            reference = reference.lower()
        else:
            reference = scheme_for(problem, reference, duration, finest)
        if finest in levels and (reference == "same" or reference in labelled.values()):
            raise InputError(
                f"The level of {finest} steps is the reference itself, so its error would be zero. "
                "Leave it out, or raise reference_steps."
            )
        ensemble.admit(labelled.values(), levels)
        ensemble.admit([] if isinstance(reference, str) else [reference], [finest])
        return cls(ensemble, labelled, levels, finest, reference)

    def tracks(
        self, start: Start, merges: bool = True
    ) -> tuple[list[list[Track]], list[Track | None]]:
        """For each scheme: its levels, and its reference unless that is exact.

        Args:
            merges: Whether a level's stochastic convolution is merged from those of the path's
                steps. If not, the level is the run that `solve` would make.
        """
        track, finest = self.ensemble.track, self.reference_steps
        levels = [
            [track(scheme, label, steps, start, merges and steps < finest) for steps in self.levels]
            for label, scheme in self.schemes.items()
        ]
        if self.reference == "same":
            return levels, [track(s, label, finest, start) for label, s in self.schemes.items()]
        shared = None
        if isinstance(self.reference, Integrator):
            shared = track(self.reference, label_of(self.reference), finest, start)
        return levels, [shared] * len(levels)

    def rungs(self, levels: list[Track], reference: Track | None) -> list[Track]:
        """The tracks between which successive differences are taken."""
        rising = sorted(levels, key=lambda track: track.steps)
        return [*rising, reference] if reference and self.reference == "same" else rising


def distinct_tracks(levels: list[list[Track]], references: list[Track | None]) -> list[Track]:
    everything = [*(track for row in levels for track in row), *references]
    return [track for track in dict.fromkeys(everything) if track]


@attrs.frozen
class LevelsJob(Job):
    plan: Plan

    @property
    def problem(self) -> Problem:
        return self.plan.ensemble.problem

    def setup(self) -> Setup:
        plan = self.plan
        reference: Setup = {"kind": plan.reference}
        if isinstance(plan.reference, Integrator):
            label, scheme = label_of(plan.reference), describe(plan.reference)
            reference = {"kind": "scheme", "label": label, "scheme": scheme}
        return plan.ensemble.setup(plan.schemes) | {
            "labels": list(plan.schemes),
            "steps": plan.levels,
            "reference_steps": plan.reference_steps,
            "reference": reference,
        }

    def footprint(self, samples: int) -> Footprint:
        tracks = len(self.plan.schemes) * (len(self.plan.levels) + 1)
        return Footprint(32 * tracks * samples, 12 + 3 * tracks)

    def variables(self, batch: Batch, samples: Sequence[int]) -> dict[str, Variable]:
        return study_variables(batch, samples, list(self.plan.schemes), "steps", self.plan.levels)


def study_variables(
    batch: Batch, samples: Sequence[int], labels: list[str], level_axis: str, levels: Sequence[int]
) -> dict[str, Variable]:
    last_axes = {"difference": ("gap",), "reference_norm": (), "drift": ("invariant",)}
    coordinates = {"sample": samples, "scheme": labels, level_axis: levels}
    variables: dict[str, Variable] = {
        name: ((name,), np.array(v)) for name, v in coordinates.items()
    }
    for name, values in batch.rows.items():
        variables[name] = ("sample", "scheme", *last_axes.get(name, (level_axis,))), values
    return variables


def samples_first(by_scheme: list[list[Array]], samples: int) -> Array:
    """From lists [scheme][level] of each sample's value, to (sample, scheme, level)."""
    return (
        np.array(by_scheme).reshape(len(by_scheme), len(by_scheme[0]), samples).transpose(2, 0, 1)
    )
