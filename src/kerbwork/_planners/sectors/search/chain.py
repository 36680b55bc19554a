"""Run one thread's search for sectors that have load limits, or that should stay near today's.

The first annealing run covers the whole plan. Each later run reheats a region of a few neighbouring
sectors and cools it quickly. Its result is accepted or rejected at a second temperature, which
falls slowly over the whole stage. If the runs stop finding better plans, the search restarts.

Two measures of progress go from 0 to 1: `run_share` over an annealing run, and `stage_share` over
the stage of the budget.
"""

import math

import numpy as np

from kerbwork._base.arrays import Ints
from kerbwork._planners.sectors.instance import PMedianInstance
from kerbwork._planners.sectors.search.construction import adapt_home_sectors, spread_centres
from kerbwork._planners.sectors.search.crossover import partition_crossover
from kerbwork._planners.sectors.search.data import SearchData
from kerbwork._planners.sectors.search.distances import KerbDistances
from kerbwork._planners.sectors.search.moves import BatchParams, try_moves
from kerbwork._planners.sectors.search.region_picker import RegionPicker
from kerbwork._planners.sectors.search.state import (
    WORST_SCORE,
    Region,
    Solution,
    assign_region,
    blank_solution,
    clear_sectors,
    new_state,
)
from kerbwork._search.kernels.rng import new_rng
from kerbwork._search.metaheuristics.annealing import Cooling, temperature_at

_MOVES_PER_ITERATION = 250
"""This many moves count as one iteration of the budget."""

# Temperatures and penalties are multiples of a kerb's mean cost in the starting plan.
_HOT = 1.0
"""The first temperature of a run over the whole plan."""
_WARM = 0.7
"""The first temperature of a run over a region, and of a repair."""
_COLD = 0.07
"""The last temperature of every run."""
_ACCEPTANCE_TEMPERATURE = 0.4
"""The highest temperature at which the result of a run is accepted or rejected."""
_MOVED_KERB_PENALTY = 20.0
"""The penalty for each kerb that leaves its home sector."""
_HEAT_PER_MOVED_KERB_PENALTY = 0.3
"""A run's first temperature is raised by this share for each unit of that penalty."""
_FIRST_LOAD_PENALTY = 0.6
"""The starting penalty for missing a limit by a typical kerb's load."""
_MIN_LOAD_PENALTY = 0.1
"""The floor of that penalty."""

# The share of its time that a sector should spend beyond a load limit, when hot and when cold.
_HOT_INFEASIBLE_SHARE = 0.35
_COLD_INFEASIBLE_SHARE = 0.04
_MAX_MOVES_PER_PENALTY_UPDATE = 64

# The length of each kind of run, in moves for each kerb that it covers.
_WHOLE_MOVES_PER_KERB = 4000
_REGION_MOVES_PER_KERB = 700
_REPAIR_MOVES_PER_KERB = 400
_REGION_REPAIR_MOVES_PER_KERB = 200
_MIN_REPAIR_MOVES = 2_000_000
"""A plan with few sectors gets at least this many moves to meet the limits at the start."""
_REPAIR_BATCH_ITERATIONS = 20
"""The iterations between checks of whether a repair has succeeded."""
_MAX_WHOLE_RUN_SHARE = 0.5
"""A run over the whole plan takes at most this share of what is left of the stage."""

_FORGET_BEST_AT = 0.3
"""At this share of a region's run, its best plan is forgotten, so it can end in a worse one."""
_STOP_DECAY_AT = 0.9
"""From this share of a run on, penalties only rise.

Otherwise, among many sectors, some would always be breaking a limit.
"""

# The range of the number of sectors in a region.
_MIN_REGION_SECTORS = 8
_MAX_REGION_SECTORS = 18
_RELOCATION_CHANCE = 0.4
"""The chance that a region's run begins by relocating a sector, where that is allowed."""
_NEAR_SECTORS = 4
"""In a redraw, a kerb may go no further than the centre of this rank from it, counting from 0."""
_VISITS_FOR_FULL_TEMPERATURE = 60
"""The acceptance temperature is lowered if each sector can expect fewer runs than this."""
_STALLED_RUNS_PER_SECTOR = 1.2
"""The search restarts after this many runs for each sector without a better plan."""


class AssignmentChain:
    """Anneal the assignment of kerbs to sectors on one thread, as a `Chain` for `anneal`."""

    batch_size = 200

    def __init__(
        self,
        instance: PMedianInstance,
        distances: KerbDistances,
        data: SearchData,
        seed: int,
        stream: int,
    ) -> None:
        self.state = new_state(instance)
        self._instance = instance
        self._distances = distances
        # Each chain writes its home sectors and distance limits into a copy of the kerbs.
        self._data = data._replace(kerbs=data.kerbs.copy())
        self._rng = new_rng(seed, stream)
        self._numpy_rng = np.random.default_rng([seed, stream])
        self._is_redraw = instance.home_sector is not None
        self._moved_kerb_penalty = _MOVED_KERB_PENALTY if self._is_redraw else 0.0
        self._allows_jumps = not self._is_redraw
        self._is_repairing = False
        self._mean_kerb_cost = 1.0

        self._territory = Region.from_indices(
            np.arange(instance.sector_count), np.arange(instance.kerb_count)
        )
        """The sectors that this chain may change."""
        self._region = self._territory
        """The sectors that the present run changes."""
        self.is_whole_run = True
        """True while the present run covers the chain's whole territory."""
        self._run = Cooling(1)
        self._run_share = 0.0
        self._stage_share = 0.0
        self._region_run_count = 0
        self._stalled_run_count = 0

        self._run_best = blank_solution(instance)
        """The best plan of the present run."""
        self._accepted = blank_solution(instance)
        """The plan to go back to if the present run's result is rejected."""
        self._incumbent = blank_solution(instance)
        """The best plan of all finished runs."""
        self._best_score_since_restart = WORST_SCORE

    def start(self) -> None:
        """Build a first plan, and bring it within the load limits quickly, or else near them."""
        self._restart(0.0)
        self._anneal(0, _WARM, 0.0)  # With no moves, this only records the first plan.
        moves_per_attempt = _REPAIR_MOVES_PER_KERB * self._instance.kerb_count
        has_many_sectors = self._instance.sector_count > 2 * _MAX_REGION_SECTORS
        max_moves = moves_per_attempt
        if not has_many_sectors:
            max_moves = max(max_moves, _MIN_REPAIR_MOVES)
        self._is_repairing = True
        while self.objective is None and self._run.iterations_done < max_moves:
            # Each attempt cools through the second half of the schedule, and then stays cold.
            attempt_share = self._run.iterations_done / moves_per_attempt % 1
            self._anneal(_REPAIR_BATCH_ITERATIONS, _WARM, min(0.5 + attempt_share, 1), pace=0)
        self._is_repairing = False
        if self.objective is None:
            self._allows_jumps = True
            if has_many_sectors:
                self._repair_by_regions(3 * moves_per_attempt)
        self._begin_whole_run(0.0)

    def advance(self, iterations: int, stage_share: float) -> None:
        """Search for some iterations, beginning a new run whenever one ends."""
        while iterations > 0:
            run_share = self._run.share_done(stage_share)
            is_new_stage = stage_share < self._stage_share
            if run_share >= 1 or is_new_stage:
                run_share = self._begin_next_run(stage_share)
            elif not self.is_whole_run and run_share >= _FORGET_BEST_AT > self._run_share:
                self._run_best.totals[0] = WORST_SCORE
            self._run_share = run_share
            self._stage_share = stage_share
            iterations -= self._anneal(iterations, _HOT if self.is_whole_run else _WARM, run_share)

    def adopt(self, solution: Solution) -> None:
        """Improve the incumbent with another plan.

        Two feasible plans are combined by crossover, except in a redraw. Otherwise the better one
        is kept.
        """
        incumbent = self._incumbent
        if self._is_redraw or incumbent.score().violation or solution.score().violation:
            self._incumbent = min(incumbent, solution, key=Solution.score).copy()
        else:
            self._incumbent = partition_crossover(incumbent, solution)

    def best(self) -> Solution:
        """Return the best plan seen, including that of the present run. It is not a copy."""
        return min(self._incumbent, self._run_best, key=Solution.score)

    @property
    def fitness(self) -> tuple[float, ...]:
        """Return the best plan's score with its signs turned, so that higher is better."""
        return tuple(-part for part in self.best().score())

    @property
    def objective(self) -> float | None:
        """Return the best plan's cost in weighted metres, or None if it breaks a load limit."""
        score = self.best().score()
        return None if score.violation else score.cost / self._distances.units_per_m

    def centre_of(self) -> Ints:
        """Return each kerb's centre in the best plan, with kerbs numbered as in the instance."""
        best = self.best()
        centre_at_place = self._distances.kerb_at[best.centres[best.sector_of]]
        return centre_at_place[self._distances.place_of]

    def _repair_by_regions(self, moves_left: int) -> None:
        """Anneal the regions around sectors that break a limit, until none does or moves run out.

        When many sectors are cooled at once, some of them always end beyond a limit.
        """
        while self.objective is None and moves_left > 0:
            self._finish_run(1.0)
            self._begin_region_run(0.0, is_repair=True)
            while (run_share := self._run.share_done(0.0)) < 1:
                self._anneal(self.batch_size, _WARM, 0.5 + run_share / 2, pace=0.5)
            moves_left -= self._run.iterations_done
        self._finish_run(1.0)
        self._region_run_count = 0
        self._stalled_run_count = 0

    def _anneal(
        self, max_iterations: int, first_temperature: float, run_share: float, pace: float = 1.0
    ) -> int:
        """Anneal from `run_share` to the run's next milestone at most, and return the iterations.

        `pace` scales how fast the schedule moves on meanwhile. At 0 the temperature is constant.
        """
        share_per_iteration = pace * _MOVES_PER_ITERATION / self._run.max_iterations
        milestones = [share for share in (_FORGET_BEST_AT, _STOP_DECAY_AT, 1) if share > run_share]
        iterations = max_iterations
        if milestones and share_per_iteration:
            iterations = min(iterations, int((milestones[0] - run_share) / share_per_iteration) + 1)
        end_share = min(run_share + iterations * share_per_iteration, 1)
        batch = self._batch_params(iterations, first_temperature, run_share, end_share)
        try_moves(self._data, self.state, self._run_best, self._region, self._rng, batch)
        self._run.iterations_done += batch.move_count
        return iterations

    def _batch_params(
        self, iterations: int, first_temperature: float, start_share: float, end_share: float
    ) -> BatchParams:
        """Return the settings for the part of a run that lies between two of its shares."""
        hot = first_temperature * (1 + _HEAT_PER_MOVED_KERB_PENALTY * self._moved_kerb_penalty)
        infeasible_share = (0.0, 0.0)
        if start_share < _STOP_DECAY_AT:
            infeasible_share = (
                temperature_at(_HOT_INFEASIBLE_SHARE, _COLD_INFEASIBLE_SHARE, start_share),
                temperature_at(_HOT_INFEASIBLE_SHARE, _COLD_INFEASIBLE_SHARE, end_share),
            )
        return BatchParams(
            move_count=iterations * _MOVES_PER_ITERATION,
            temperature=(
                self._mean_kerb_cost * temperature_at(hot, _COLD, start_share),
                self._mean_kerb_cost * temperature_at(hot, _COLD, end_share),
            ),
            infeasible_share=infeasible_share,
            moved_kerb_penalty=self._mean_kerb_cost * self._moved_kerb_penalty,
            moves_per_penalty_update=self._moves_per_penalty_update(),
            min_penalty=self._mean_kerb_cost * _MIN_LOAD_PENALTY / self._data.typical_load,
            allows_jumps=self._allows_jumps,
        )

    def _moves_per_penalty_update(self) -> int:
        # A small sector gets few moves, so its penalties must change after fewer.
        kerbs_per_sector = self._instance.kerb_count / self._instance.sector_count
        moves = kerbs_per_sector if self._is_repairing else kerbs_per_sector**2
        return min(math.ceil(moves), _MAX_MOVES_PER_PENALTY_UPDATE)

    def _begin_next_run(self, stage_share: float) -> float:
        """Finish the present run and begin another. Return the run share to go on from."""
        self._finish_run(stage_share)
        if self._stalled_run_count > self._instance.sector_count * _STALLED_RUNS_PER_SECTOR:
            self._restart(stage_share)
        else:
            self._begin_region_run(stage_share)
        return 0.0

    def _restart(self, stage_share: float) -> None:
        """Build a new first plan, reset the penalties, and begin a run over the whole of it."""
        self._build_first_plan()
        total_cost = float(self.state.totals["cost"][0])
        self._mean_kerb_cost = max(total_cost / self._instance.kerb_count, 1.0)
        per_kerb = self._mean_kerb_cost * (_FIRST_LOAD_PENALTY + self._moved_kerb_penalty)
        self.state.sectors["overload_penalty"] = per_kerb / self._data.typical_load
        self.state.sectors["underload_penalty"] = per_kerb / self._data.typical_load
        self._run_best = blank_solution(self._instance)
        self._accepted = blank_solution(self._instance)
        self._stalled_run_count = 0
        self._best_score_since_restart = WORST_SCORE
        self._begin_whole_run(stage_share)

    def _build_first_plan(self) -> None:
        """Fill the state with sectors around spread centres, or in a redraw with today's."""
        instance = self._instance
        kerb_at = self._distances.kerb_at
        coordinates = self._distances.coordinates
        if self._is_redraw:
            sector_of, home_sector = adapt_home_sectors(instance, coordinates, self._numpy_rng)
            self._data.kerbs["home_sector"] = home_sector[kerb_at]
        else:
            centres = spread_centres(instance, coordinates, self._numpy_rng)
            sector_of = instance.metric.nearest_source(centres)
        clear_sectors(self._data, self.state)
        assign_region(self._data, self.state, self._territory, sector_of[kerb_at].astype(np.int32))
        if self._is_redraw and instance.sector_count > _NEAR_SECTORS:
            # Without a limit, the fewest moves would scatter kerbs to wherever there is room.
            to_centres = self._distances.measure(kerb_at[self.state.sectors["centre"]], kerb_at)
            self._data.kerbs["max_distance"] = np.sort(to_centres, axis=0)[_NEAR_SECTORS]

    def _begin_whole_run(self, stage_share: float) -> None:
        until = stage_share + _MAX_WHOLE_RUN_SHARE * (1 - stage_share)
        self._run = Cooling(_WHOLE_MOVES_PER_KERB * self._instance.kerb_count, stage_share, until)
        self._activate(self._territory)

    def _begin_region_run(
        self, stage_share: float, until: float = 1.0, is_repair: bool = False
    ) -> None:
        """Begin a run over a few sectors, which ends by the stage share `until` at the latest."""
        sectors = self._pick_region(is_repair)
        sizes = self.state.sectors["size"]
        kerbs = np.concatenate([self.state.kerbs_of[sector, : sizes[sector]] for sector in sectors])
        self._region_run_count += 1
        moves_per_kerb = _REGION_REPAIR_MOVES_PER_KERB if is_repair else _REGION_MOVES_PER_KERB
        self._run = Cooling(moves_per_kerb * len(kerbs), stage_share, until)
        self._activate(Region.from_indices(sectors, kerbs))

    def _pick_region(self, is_repair: bool) -> Ints:
        """Return the sectors for a region's run, one of which may just have been relocated.

        In a repair, and in every other run, they lie around a sector that breaks a limit, if any.
        """
        data = self._data
        rng = self._numpy_rng
        territory = self._territory.sectors
        loads = self.state.sectors["load"][territory]
        infeasible = territory[(loads < data.min_load) | (loads > data.max_load)]
        seed_kerbs = self._territory.kerbs
        if len(infeasible) and (is_repair or self._region_run_count % 2):
            seed_kerbs = self.state.sectors["centre"][infeasible]
        count = int(rng.integers(_MIN_REGION_SECTORS, _MAX_REGION_SECTORS, endpoint=True))
        picker = RegionPicker(self._distances, self.state, territory)
        # With a minimum load, each part of town needs about as many sectors as it has.
        can_relocate = not (
            len(infeasible) or self._is_redraw or data.keeps_connected or data.min_load
        )
        if can_relocate and len(territory) > 2 * count and rng.random() < _RELOCATION_CHANCE:
            return picker.relocate_sector(data, count, rng)
        return picker.sectors_near(seed_kerbs[rng.integers(len(seed_kerbs))], count)

    def _activate(self, region: Region) -> None:
        """Confine the moves of the run that now begins to this region."""
        self._region = region
        self.is_whole_run = region is self._territory
        self._run_share = 0.0
        self.state.sectors["is_active"] = 0
        self.state.sectors["is_active"][region.sectors] = 1

    def _finish_run(self, stage_share: float) -> None:
        """Accept the run's best plan by Metropolis' rule, or else go back to the plan before it."""
        self._stalled_run_count += 1
        if self._run_best.score() < self._best_score_since_restart:
            self._best_score_since_restart = self._run_best.score()
            self._stalled_run_count = 0
        self.adopt(self._run_best)
        temperature = self._mean_kerb_cost * self._acceptance_temperature(stage_share)
        margin = -temperature * math.log(1 - self._numpy_rng.random())
        score_before = self._accepted.score()
        if self._run_best.score() <= score_before._replace(cost=score_before.cost + margin):
            self._accepted = self._run_best.copy()
        else:
            self._run_best = self._accepted.copy()
        assign_region(self._data, self.state, self._region, self._accepted.sector_of)

    def _acceptance_temperature(self, stage_share: float) -> float:
        # Accepting worse plans pays only if the budget will come back to each sector many times.
        mean_region_size = (_MIN_REGION_SECTORS + _MAX_REGION_SECTORS) / 2
        visits_so_far = self._region_run_count * mean_region_size / len(self._territory.sectors)
        expected_visits = visits_so_far / max(stage_share, 1e-9)
        damping = min(1, expected_visits / _VISITS_FOR_FULL_TEMPERATURE) ** 2
        return _ACCEPTANCE_TEMPERATURE * (1 - stage_share) * damping
