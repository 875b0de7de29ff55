"""Compares the scene's mode with the reference in the whole volume, in the background and only on demand."""

from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import QObject

from ...engine import Result
from ...engine.analysis import GAMMA_CAP, Criteria, DoseComparison, compare_results, nearest_in_plane
from ...engine.arrays import Floats32
from ...engine.model import MM_PER_CM, Position
from ...engine.studies import ScaledReference, compare_reference, criteria_of
from .background_model import BackgroundModel
from .document import Document
from .freshness import Freshness, worst_of
from .job_runner import JobHandle
from .results import Results
from .view import Source, ViewState


@dataclass(frozen=True)
class _Question:
    sources: tuple[Source, Source]
    evaluated: Result
    reference: Result | ScaledReference
    criteria: Criteria
    freshness: Freshness


@dataclass(frozen=True, eq=False)
class ComparedVolume:
    figures: DoseComparison
    evaluated: Result
    file: ScaledReference | None  # if that is the reference
    freshness: Freshness

    @property
    def worst_point(self) -> Position | None:
        """In cm. Where the gamma index is highest; if no point fails, where the difference is largest."""
        place = self.figures.worst_failure_at or self.figures.worst_at
        return (place[0] / MM_PER_CM, place[1] / MM_PER_CM, place[2] / MM_PER_CM) if place else None

    @property
    def worst_difference(self) -> float:
        """At that point, in percent of the reference's maximum."""
        return self.figures.worst_failure if self.figures.worst_failure_at else self.figures.signed_worst

    @property
    def failure_text(self) -> str:
        """The gamma index at that point, if it fails."""
        if not self.figures.worst_failure_at:
            return ""
        highest = self.figures.highest_gamma
        return f"γ ≥ {GAMMA_CAP:g}" if highest >= GAMMA_CAP else f"γ = {highest:.2f}"

    def cut(self, normal: int, position: float, *, of_difference: bool = False) -> Floats32:
        """The gamma index or the difference at a file's points, as a plane of the scene's voxels."""
        assert self.file
        image, grid = self.file.image, self.file.in_voxels.scene.grid
        values = self.figures.evaluated - image.values if of_difference else self.figures.gamma
        return nearest_in_plane(image, values, grid, normal, position)


class VolumeComparisons(BackgroundModel):
    def __init__(self, document: Document, results: Results, view: ViewState, parent: QObject) -> None:
        super().__init__(parent)
        self._document, self._results, self._view = document, results, view
        self.runner = self._new_runner("compare volumes")
        self._asked: _Question | None = None
        self._answer: tuple[_Question, DoseComparison] | None = None
        document.replaced.connect(self._forget)
        document.changed.connect(self._give_way)

    @property
    def criteria(self) -> Criteria:
        """A file has its own, which the scene keeps."""
        settings = self._document.scene.reference
        return criteria_of(settings) if settings and self._results.reference == "file" else self._view.now.criteria

    def now(self) -> ComparedVolume | None:
        """The last answer about these two sources. If it is outdated, a new one is begun, and `changed` follows."""
        question = self._question()
        if question and question != self._asked:
            # Under a converging run, a job that was interrupted by each new dose would never end.
            is_same_run = self._asked is not None and _merely_converged(self._asked, question)
            self._asked = question
            self.runner.submit(partial(_compare, question), partial(self._take, question), interrupt=not is_same_run)
        if self._answer is None or self._answer[0].sources != (self._results.mode, self._results.reference):
            return None
        answered, figures = self._answer
        file = answered.reference if isinstance(answered.reference, ScaledReference) else None
        if file and self._results.file.scaled is None:
            return None
        holds = question is not None and (answered == question or _merely_converged(answered, question))
        return ComparedVolume(figures, answered.evaluated, file, answered.freshness if holds else Freshness.STALE)

    def _question(self) -> _Question | None:
        results = self._results
        sources = results.mode, results.reference
        evaluated, freshness = results.result(results.mode), worst_of(*map(results.freshness, sources))
        reference = results.file.scaled if results.reference == "file" else results.result(results.reference)
        # Noise makes the search slow, and a run's own check has the plane's figures meanwhile.
        must_wait = freshness is Freshness.CONVERGING and results.reference != "file"
        if evaluated and reference and freshness not in (Freshness.STALE, Freshness.PREVIEW) and not must_wait:
            return _Question(sources, evaluated, reference, self.criteria, freshness)
        return None

    def _take(self, question: _Question, figures: DoseComparison) -> None:
        self._answer, self.error = (question, figures), ""
        self.changed.emit()

    def _give_way(self) -> None:
        """To the calculation of the new scene."""
        if self.runner.is_busy and self._question() is None:
            self._asked = None
            self.runner.cancel()

    def _forget(self) -> None:
        self._asked = self._answer = None
        self.runner.cancel()
        self.changed.emit()


def _compare(question: _Question, job: JobHandle) -> None:
    if isinstance(question.reference, ScaledReference):
        job.send(compare_reference(question.evaluated, question.reference, question.criteria, job.cancel))
    else:
        job.send(compare_results(question.evaluated, question.reference, question.criteria, job.cancel))


def _merely_converged(old: _Question, new: _Question) -> bool:
    def placing(question: _Question) -> object:
        return question.reference.placed if isinstance(question.reference, ScaledReference) else question.reference

    is_same = (old.sources, old.criteria, placing(old)) == (new.sources, new.criteria, placing(new))
    return old.freshness is Freshness.CONVERGING and is_same and old.evaluated.scene is new.evaluated.scene
