"""The paper's genetic algorithm: a binary gene per relief point, and steps 1 to 6.

Unless it is set to run as published, it also seeds the population with each block's best cut, crosses whole
blocks, mutates only offspring, and improves two individuals of each generation by local search.
"""

from dataclasses import dataclass
from functools import partial
from itertools import count

import numpy as np

from ...compiled.control import Control
from ...compiled.jit import Array
from ...rules.spec import MINUTE
from ...settings import Fitness, GaSettings
from ..cuts import best_cut, block_paths, made_legal, with_leftovers
from ..instance import Instance, Solution
from ..objective import ILLEGAL, Objective, cost_objective, fitness_objective
from ..paths import Paths, chains, figures_of
from ..rule_table import typical_cost
from .layers import join_pieces
from .local_search import improve

EFFORT, MOST_EFFORT = 250, 4000  # moves of local search per task: more in each generation, up to a limit


@dataclass(frozen=True)
class Individual:
    genes: Array
    after: Array  # its duties, as a successor array
    fitness: float


def eq_11(fitness: Fitness, drivers: float, figures: Array, uncovered_share: float) -> float:
    duties, expected = max(1, len(figures)), fitness.expected_length * MINUTE
    return float(
        fitness.duties * len(figures) / drivers
        + fitness.breaks * figures["impact"].sum() / max(1, figures["spread"].sum())
        + fitness.uncovered * uncovered_share
        + fitness.short * figures["is_short"].sum() / duties
        + fitness.deviation * np.abs(figures["spread"] - expected).sum() / (duties * expected)
        + fitness.changes * figures["changes"].sum() / (duties * fitness.change_scale)
        + fitness.unrested * (~figures["legal"]).sum() / duties
    )


class GeneticAlgorithm:
    """Minimises Eq. 11 given the drivers available; without them the cost, to start column generation."""

    def __init__(
        self,
        instance: Instance,
        points: Array,
        first: Solution,
        settings: GaSettings,
        drivers: float | None,
        seed: int,
    ) -> None:
        self._instance, self._points, self._settings, self._drivers = instance, points, settings, drivers
        self._random, self._first = np.random.default_rng(seed), first
        self._objective: Objective = cost_objective(instance.rules)
        if drivers is not None:
            total_time = max(1, first.figures["spread"].sum())
            self._objective = fitness_objective(
                settings.fitness, drivers, max(1, first.paths.size), total_time
            )
        # A hard quota weighs less than an illegal duty, or the search would break the law to meet it.
        quotas, exchange = instance.quotas, self._objective.unit / typical_cost(instance.rules)
        hard_price = 0.9 * self._objective.illegal / ILLEGAL
        soft_prices = np.minimum(quotas.prices * exchange, hard_price / (2 if quotas.hard.any() else 1))
        self._quotas = quotas._replace(prices=np.where(quotas.hard, hard_price, soft_prices))

    def run(self, control: Control, generations: int | None, effort: int = EFFORT) -> Solution:
        """The best legal schedule ever seen, when time, patience or `generations` run out."""
        population = self._evaluated(self._first_generation(), control)
        best = None
        if not self._settings.published or not population:
            best = self._first
            population.append(self._individual(with_leftovers(self._instance.work, best.paths)))
        record, stagnant = np.inf, 0
        for generation in count(1):
            if not self._settings.published and not control.should_stop():
                self._improve(population, min(effort * generation, MOST_EFFORT), control)
            population.sort(key=lambda individual: individual.fitness)
            stagnant += 1
            if population[0].fitness < record - 1e-12 or best is None:
                record, stagnant = population[0].fitness, 0
                legal = self._instance.solution(
                    made_legal(self._instance.work, chains(population[0].after), self._objective)
                )
                best = legal if best is None else min(best, legal, key=self._rank)
            fitness = None if self._drivers is None else self._fitness(best.paths)
            control.report("Genetic algorithm", best.legal_cost, None, best.paths.size, fitness)
            if generation == generations or stagnant >= self._settings.stagnation or control.should_stop():
                break
            population = self._next_generation(population, control) or population
        assert best is not None
        return best

    def _first_generation(self) -> list[Array]:
        """Step 1."""
        size, work = self._settings.population, self._instance.work
        genes = list(self._random.random((size, len(self._points))) < 0.5)
        all_cut = max(1, round(size * self._settings.all_cut_share))
        genes[:all_cut] = [np.ones(len(self._points), bool)] * all_cut
        if self._settings.published:
            return genes
        # Discounting nearly empty duties gives cuts whose short ends the layers can join.
        for number, discount in enumerate(np.linspace(0, 0.9, size // 2), start=size - size // 2):
            cut = best_cut(
                work, block_paths(work), self._objective._replace(emptying=discount * self._objective.unit)
            )
            genes[number] = self._genes(with_leftovers(work, cut))
        return genes[:0:-1]  # the seeds first, in case time is short; the first schedule takes the last place

    def _next_generation(self, ranked: list[Individual], control: Control) -> list[Individual]:
        """Steps 3 to 6."""
        wanted, parents = self._settings.offspring, self._parents(ranked)
        offspring: list[Array] = []
        while len(offspring) < wanted:
            mother, father = (parents[i].genes for i in self._random.choice(len(parents), 2, replace=False))
            from_mother = self._crossover_mask()
            offspring += [np.where(from_mother, mother, father), np.where(from_mother, father, mother)]
        survivors = ranked[: self._settings.population - wanted]
        if self._settings.published:
            everyone = [*(individual.genes for individual in survivors), *offspring[:wanted]]
            return self._evaluated([self._mutated(genes) for genes in everyone], control)
        return survivors + self._evaluated([self._mutated(genes) for genes in offspring[:wanted]], control)

    def _parents(self, ranked: list[Individual]) -> list[Individual]:
        """The best, and the rest by a roulette in which lower fitness has the larger share."""
        fitness = np.array([individual.fitness for individual in ranked])
        shares = fitness.max() - fitness + (np.ptp(fitness) or 1) / len(ranked)
        drawn = self._random.choice(len(ranked), self._settings.offspring - 1, p=shares / shares.sum())
        return [ranked[0], *(ranked[i] for i in drawn)]

    def _crossover_mask(self) -> Array:
        if self._settings.published:
            return np.arange(len(self._points)) < self._random.integers(1, max(2, len(self._points)))
        blocks = self._instance.work.tasks["block"]
        return (self._random.random(blocks.max() + 1) < 0.5)[blocks[self._points]]

    def _mutated(self, genes: Array) -> Array:
        chance = self._settings.mutation
        return genes ^ (
            self._random.random(len(genes)) < (2 / max(4, len(genes)) if chance is None else chance)
        )

    def _improve(self, population: list[Individual], effort: int, control: Control) -> None:
        """The best individual and the best newcomer each add an improved copy in place of the worst."""
        newcomers = population[-self._settings.offspring :]
        chosen = [min(group, key=lambda individual: individual.fitness) for group in (population, newcomers)]
        search = partial(improve, self._instance.work, self._instance.graph, self._quotas, self._objective)
        jobs = [
            partial(search, one.after, effort, int(self._random.integers(2**31)), control) for one in chosen
        ]
        population += map(self._individual, control.together(jobs))
        population.sort(key=lambda individual: individual.fitness)
        del population[self._settings.population :]

    def _evaluated(self, generation: list[Array], control: Control) -> list[Individual]:
        """The post-processing stage and step 2, for as many as time allows."""

        def evaluate(genes: Array) -> Individual | None:
            if control.should_stop():
                return None
            cut_after = np.zeros(self._instance.size, bool)
            cut_after[self._points[genes]] = True
            after = join_pieces(self._instance.work, self._objective, cut_after)
            return Individual(genes, after, self._fitness(chains(after)))

        return [one for one in control.together(partial(evaluate, genes) for genes in generation) if one]

    def _genes(self, after: Array) -> Array:
        return np.asarray(after[self._points] != self._points + 1)

    def _individual(self, after: Array) -> Individual:
        return Individual(self._genes(after), after, self._fitness(chains(after)))

    def _fitness(self, paths: Paths) -> float:
        """With the paper's "very big cost" for each illegal duty, and for each task of one beyond mending."""
        figures = figures_of(self._instance.work, paths, self._objective)
        lost = self._instance.size - paths.lengths[figures["mendable"]].sum()
        penalty = self._objective.illegal * (lost + (~figures["legal"]).sum()) + self._quotas.penalty(
            figures["tally"]
        )
        if self._drivers is None:
            return float(figures["cost"].sum() + penalty)
        return float(
            eq_11(self._settings.fitness, self._drivers, figures, lost / self._instance.size) + penalty
        )

    def _rank(self, solution: Solution) -> tuple[bool, int, float]:
        return not solution.is_legal, -len(solution.paths.tasks), self._fitness(solution.paths)
