"""Two least-squares solvers that `stages/select.py` can use in place of `PathSolver`, each with its own duality gap.

The square-root Lasso minimises ‖r‖ + alpha · penalty. Its solution is the ordinary one at λ = alpha · ‖r(λ)‖,
and ‖r‖² is nearly linear in λ², so a secant search finds λ in a few solves.
"""

import warnings

import numpy as np

from aclasso.solver.blocks import Blocks
from aclasso.solver.path import PathSolver, Segment
from aclasso.solver.sample import Sample
from aclasso.support.arrays import Array


class _OnBlocks:
    """The base of both solvers, which walks the path and leaves each alpha to `_solve_one`.

    `Z` and `target` have the intercept and covariates projected out.
    """

    def __init__(self, sample: Sample, blocks: Blocks, tol: float, max_iter: int) -> None:
        self.blocks, self.tol, self.max_iter = blocks, tol, max_iter
        self.ordinary = PathSolver(
            sample,
            blocks.design,
            blocks.starts,
            blocks.weights,
            max_iter=max_iter,
        )
        self.alpha_max, self.null_loss = self.ordinary.alpha_max, self.ordinary.null_loss
        self.target = self.ordinary.response.target[0]
        self.loadings = blocks.design.Z @ sample.unpenalized.T
        self.Z = blocks.design.Z - self.loadings @ sample.unpenalized
        self.base_offset = sample.unpenalized @ sample.target
        self.coef = np.zeros(len(self.Z))

    def solve(self, alphas: Array) -> Segment:
        coefs, gaps = np.zeros((len(alphas), len(self.Z))), np.zeros(len(alphas))
        for index, alpha in enumerate(alphas):
            if alpha < self.alpha_max:
                gaps[index] = self._solve_one(alpha)
                coefs[index] = self.coef
        losses = 0.5 * np.sum((self.target - coefs @ self.Z) ** 2, axis=1)
        return Segment(np.arange(len(self.Z)), coefs, self.base_offset - coefs @ self.loadings, losses, gaps)

    def _solve_one(self, alpha: float) -> float:
        """Move `coef` to the solution, and return its relative gap."""
        raise NotImplementedError

    def _state(self) -> tuple[Array, float, float]:
        """Return the residual, the penalty per unit of alpha, and the least alpha at which r is dual feasible."""
        residual = self.target - self.coef @ self.Z
        penalty = float(self.blocks.weights @ self.blocks.norms(self.coef))
        return (
            residual,
            penalty,
            max(np.max(self.blocks.norms(self.Z @ residual) / self.blocks.weights), 1e-300),
        )


class SquareRootSolver(_OnBlocks):
    """The square-root (group) Lasso, solved by a secant search over the ordinary one's λ."""

    def __init__(self, sample: Sample, blocks: Blocks, tol: float, max_iter: int) -> None:
        super().__init__(sample, blocks, tol, max_iter)
        self.null_length = self.length = np.sqrt(2 * self.null_loss) or 1.0
        self.ordinary_alpha = self.alpha_max
        # A fit that interpolates has λ = 0, which only the exact active-set steps can approach.
        self.shortest = self.null_length * (1e-8 if self.ordinary.starts is None else 1e-3)
        self.alpha_max /= self.null_length

    def _solve_one(self, alpha: float) -> float:
        proposal = alpha * self.length
        for _ in range(min(self.max_iter, 100)):
            before, length_before = self.ordinary_alpha, self.length
            self.ordinary_alpha = now = max(proposal, alpha * self.shortest)
            self.ordinary.tol = max(min(self.tol, 1e-6 * now / self.ordinary.alpha_max) * self.tol, 1e-14)
            segment = self.ordinary.solve(np.array([now]))
            self.coef = np.zeros(len(self.Z))
            self.coef[segment.columns] = segment.coefs[0]
            residual, penalty, feasible = self._state()
            self.length = max(float(np.linalg.norm(residual)), 1e-300)
            dual = min(1 / self.length, alpha / feasible) * (residual @ self.target)
            gap = (self.length + alpha * penalty - dual) / self.null_length
            if gap <= self.tol or now == before:
                break
            slope = (self.length**2 - length_before**2) / (now**2 - before**2)
            floor = self.length**2 - slope * now**2
            root = alpha**2 * floor / (1 - alpha**2 * slope) if alpha**2 * slope < 1 else 0.0
            proposal = np.sqrt(max(root, now**2 / 4))
        return max(gap, 0.0)


class PackageSolver(_OnBlocks):
    """The `group-lasso` package's accelerated proximal gradient method, which serves for cross-checks."""

    def _solve_one(self, alpha: float) -> float:
        from group_lasso import GroupLasso

        scale = np.sqrt(len(self.target))  # the package averages over rows that are already weighted
        model = GroupLasso(
            groups=np.repeat(np.arange(len(self.blocks.weights)), np.diff(self.blocks.starts)),
            group_reg=alpha * self.blocks.weights / 2,  # its gradient step is half as long as its proximal step
            l1_reg=0.0,
            n_iter=max(self.max_iter // 10, 1),
            tol=self.tol * 1e-3,
            scale_reg="none",
            fit_intercept=False,
            random_state=0,
            warm_start=True,
            supress_warning=True,
        )
        model.coef_, model.intercept_ = self.coef[:, None], np.zeros((1, 1))
        for _ in range(10):  # rounding can shrink its steps to nothing, and a new fit resets them
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # the gap is the verdict on convergence
                self.coef = model.fit(self.Z.T * scale, self.target * scale).coef_[:, 0]
            residual, penalty, feasible = self._state()
            dual = residual * min(1.0, alpha / feasible)
            gap = (0.5 * residual @ residual + alpha * penalty - dual @ (self.target - 0.5 * dual)) / self.null_loss
            if gap <= self.tol:
                break
        return max(float(gap), 0.0)
