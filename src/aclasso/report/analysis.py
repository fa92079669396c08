"""Everything that is known about one table after fitting.

`analysis/run.py` and the workflow each build an `Analysis`. The terminal's summary, the page and the output files are
all made from it.
"""

from functools import cached_property
from typing import Any

import numpy as np

from aclasso.associations.result import Associations
from aclasso.errors import LassoPredictsBetterWarning, convergence_message
from aclasso.evaluation.covariates import covariate_effects
from aclasso.evaluation.held_out import error_rows
from aclasso.evaluation.models import Models
from aclasso.evaluation.request import Request
from aclasso.evaluation.sites import Sites
from aclasso.findings.result import Findings
from aclasso.model.equation import equation_table
from aclasso.model.intervals import Interval
from aclasso.model.record import RecordWriter
from aclasso.report.tables.association_table import association_table, size_columns
from aclasso.report.tables.cluster_details import ClusterDetails
from aclasso.report.tables.set_table import set_table
from aclasso.report.text.checks import covariate_gaps_message, hidden_covariates_message
from aclasso.report.text.data_checks import Checks
from aclasso.report.text.sizes import EffectTexts
from aclasso.report.text.spectrum import Spectrum
from aclasso.report.text.wording import words_for
from aclasso.samples.folds import Folds
from aclasso.samples.source import Source
from aclasso.support.names import count
from aclasso.tuning.options import PAPERS_METHODS
from aclasso.tuning.stability_result import Stability


class Analysis:
    """The results for one table: its findings, associations, checks, clusters and models.

    `folds` holds the finished stages, and any that it lacks are run here. A property whose name ends in `_columns` is a
    table, as a dictionary from each column's name to its values.
    """

    def __init__(self, source: Source, request: Request, folds: Folds, models: Models) -> None:
        penalised = request.bayes.penalised
        self.source, self.request, self.data, self.options = source, request, folds.data, penalised.options
        self.words = words_for(self.data.family)
        self.folds, self.models = folds, models
        self.findings: Findings = request.bayes.last_stage().result(folds)
        self.associations: Associations = request.bayes.associations_stage().result(folds)
        self.checks = Checks(source, self.data, self.findings)
        self.clusters = ClusterDetails(penalised, folds, source.clusters)
        self.X = folds.samples[0].X  # transformed and filled in
        self.sizes = EffectTexts(self.findings, self.data, self.words, source.response, self.X)
        self.spectrum = Spectrum.find(self.data.X, source.variables, self.data.covariates)
        self.stability: Stability | None = None
        if request.stability is not None:
            self.stability = request.stability.last_stage().result(folds)
        self.fit, self.held_out = models.fits[models.default], models.held_out
        self.scores, self.baseline = models.scores, models.baseline

    @cached_property
    def titles(self) -> list[str]:
        """The titles of the findings and then of the leads, which every file and plot uses."""
        titles, sets = self.findings.titles, self.findings.sets
        if self.spectrum is None:
            return titles
        return [f"{title} ({self.spectrum.name(members)})" for title, members in zip(titles, sets, strict=True)]

    def set_columns(self, leads: bool) -> dict[str, Any]:
        """Return the table of the findings, or with `leads` that of the leads."""
        return set_table(self.findings, self.source.variables, self.words, leads, self.titles, self.source.samples)

    @cached_property
    def association_columns(self) -> dict[str, Any]:
        """The table of the associations, with their sizes."""
        found = self.associations
        table = association_table(found, self.findings, self.source.variables, self.words, self.titles)
        return table | size_columns(found, self.findings, self.data, self.words)

    def record(self, name: str) -> dict[str, Any]:
        """Return one of the models as `model.json` stores it."""
        held_out, interval, family = self.held_out, None, self.source.family
        if held_out is not None and family.is_measurement and not self.findings.hidden_covariates:
            interval = Interval.from_held_out(held_out.y, held_out.predictors[name][0])
        selected = self.variable_columns["selected"] if name == self.models.default else False
        judged = (held_out.families[name], held_out.estimates[name]) if held_out else (family, {})
        writer = RecordWriter(self.source, self.folds, self.clusters.selection.labels)
        return writer.record(self.models.fits[name].model, selected, *judged, interval)

    @cached_property
    def covariate_effects(self) -> dict[str, np.ndarray]:
        """The effects of the user's own covariates, alone and, if there are any, with the findings.

        Each array is covariates × classes × (estimate, low, high), in the units that are shown.
        """
        if not self.covariates:
            return {}
        own = np.isin(self.data.covariates, self.covariates)
        kinds = {"covariates only": False} | ({"with the findings": True} if self.findings.n_findings else {})
        return {
            kind: self.sizes.convert(covariate_effects(self.folds, self.findings, with_findings)[own])
            for kind, with_findings in kinds.items()
        }

    @cached_property
    def sites(self) -> Sites:
        return Sites(self.source.sites, self.findings, self.models)

    @property
    def lasso_note(self) -> str | None:
        """A note, if the Lasso predicts better. It is no warning, since the verdict compares the two as well."""
        return self.clusters.cautions.get(LassoPredictsBetterWarning)

    @property
    def covariates(self) -> list[int]:
        """The user's own covariates, without the columns that mark the sites."""
        return [j for j in self.data.covariates if j not in self.data.site_columns]

    @property
    def covariate_names(self) -> list[str]:
        """The covariates' names in the user's file, where a category has one for all its levels."""
        names = (self.source.variables[j] for j in self.covariates)
        return list(dict.fromkeys(self.source.indicators.get(name, [name])[0] for name in names))

    @cached_property
    def panel_columns(self) -> dict[str, Any]:
        return self.models.panel_table(self.source.variables, self.variable_columns["finding"])

    @cached_property
    def panel_equation(self) -> dict[str, list[Any]]:
        return equation_table(self.record("panel"), [self.source.variables[j] for j in self.covariates])

    @cached_property
    def held_out_rows(self) -> list[dict[str, Any]]:
        """The held-out error of each method, one row each. It is empty without outer folds."""
        return error_rows(self.scores, self.baseline, len(self.held_out.folds)) if self.held_out and self.scores else []

    @cached_property
    def variable_columns(self) -> dict[str, Any]:
        """The table of the variables, with each one's cluster, coefficient, finding and probability."""
        columns = self.clusters.variable_table(self.source.variables, self.fit)
        if self.source.clusters is not None:
            columns["cluster_name"] = self.source.clusters
        if self.stability is not None:
            columns["stability"] = self.stability.column_frequencies
            columns["stable"] = self.stability.selected
            columns["stability_cluster"] = self.stability.labels
        titles = np.full((2, len(self.source.variables)), "", object)
        n = self.findings.n_findings
        for k, members in enumerate(self.findings.sets):
            titles[int(k >= n), members] = self.titles[k]
        columns |= {"finding": titles[0], "lead": titles[1], "probability": self.findings.inclusion}
        if ratio := self.words.ratio:
            columns[f"{ratio.replace(' ', '_')}_per_sd"] = np.exp(np.minimum(columns["standardized_coefficient"], 700))
        return columns

    @cached_property
    def cluster_columns(self) -> dict[str, Any]:
        """The table of the penalised fit's clusters, with their stability if that was asked for."""
        columns = self.clusters.cluster_table(self.source.variables)
        if self.stability is not None:
            # Stability selection has clusters of its own, so it is carried over through the members.
            members = [self.clusters.members[label] for label in columns["cluster"]]
            frequencies, stable = self.stability.column_frequencies, self.stability.selected
            columns["stability"] = np.array([frequencies[inside].mean() for inside in members])
            columns["stable_members"] = np.array([stable[inside].sum() for inside in members], int)
        columns["members"] = columns.pop("members")  # This makes it the last column.
        return columns

    @property
    def is_of_the_paper(self) -> bool:
        """Whether one of the paper's methods was asked for by name. Its clusters are then a result, and no detail."""
        return self.models.default in PAPERS_METHODS

    @property
    def headline(self) -> str:
        """A sentence on how much the penalised fit selected, or on why it selected nothing."""
        n_clusters = int(self.cluster_columns["selected"].sum())
        n_variables = self.models.n_variables(self.models.penalised)
        if not n_clusters and (self.options.alpha or self.options.screen_alpha):
            return "No cluster was selected with the fixed alpha. Lower it, or leave it to be tuned."
        if not n_clusters and self.options.rule == "ebic":
            return "No cluster was selected: by the extended BIC, none is worth its place."
        if not n_clusters:
            return f"No cluster was selected: none predicts {self.source.response} better than leaving all out."
        clusters = count(n_clusters, "model cluster")
        n_candidates = len(self.source.variables) - len(self.data.covariates)
        besides = " other than covariates" if len(self.data.covariates) else ""
        used = f"{n_variables:,} of the {n_candidates:,} variables{besides}"
        return f"The penalised fit selected {clusters}, and uses {used}."

    @property
    def cautions(self) -> list[str]:
        """The warnings about the fit. Those about the input are in `source.warnings`."""
        found = [self.clusters.cautions[UserWarning], convergence_message(self.fit.worst_gap, self.options.tol)]
        if not self.scores:  # With outer folds, the verdict says this.
            found.append(hidden_covariates_message(self.findings, "--covariate"))
        found += map(str, self.findings.cautions)
        found.append(covariate_gaps_message(int(self.data.lacks_covariate.sum()), len(self.data.y)))
        found += [
            f"Some fits of {method} in the outer folds did not converge. Raise max_iter."
            for method, folds in self.scores.items()
            if not all(fold.converged for fold in folds)
        ]
        tuned = self.clusters.lasso if self.options.rule == "ebic" else self.clusters.selection.model
        found.append(self.words.misfit(tuned.error) if tuned else None)
        if self.stability and self.request.stability:
            found.append(self.stability.caveat(self.request.stability.options.expected_false))
        return [message for message in found if message]
