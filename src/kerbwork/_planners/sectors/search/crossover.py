"""Combine the best parts of two plans, by partition crossover (Whitley, Hains and Howe)."""

import numpy as np

from kerbwork._base.arrays import Ints
from kerbwork._planners.sectors.search.state import Solution
from kerbwork._search.kernels import inline, kernel


def partition_crossover(parent: Solution, donor: Solution) -> Solution:
    """Return a copy of `parent`, with the donor's sectors where they cover the same kerbs for less.

    Both plans must be within the load limits.
    """
    sector_count = len(parent.centres)
    # A component is a set of kerbs that both plans divide into whole sectors.
    label_count = 2 * sector_count
    component_of = np.arange(label_count)
    _label_components(parent.sector_of, donor.sector_of, component_of)
    parent_components = component_of[:sector_count]
    donor_components = component_of[sector_count:]
    # Components in which the plans have different numbers of sectors can only be taken together,
    # so they are merged under a spare label. That also updates the two views above.
    parent_sizes = np.bincount(parent_components, minlength=label_count)
    donor_sizes = np.bincount(donor_components, minlength=label_count)
    is_uneven = parent_sizes != donor_sizes
    component_of[is_uneven[component_of]] = label_count
    saving = np.bincount(component_of, np.r_[parent.costs, -donor.costs])
    replaced = np.flatnonzero(saving[parent_components] > 0)
    donated = np.flatnonzero(saving[donor_components] > 0)

    offspring = parent.copy()
    if not len(donated):
        return offspring
    new_index = np.full(sector_count, -1)
    new_index[donated] = replaced
    is_donated_kerb = new_index[donor.sector_of] >= 0
    offspring.sector_of[is_donated_kerb] = new_index[donor.sector_of[is_donated_kerb]]
    offspring.centres[replaced] = donor.centres[donated]
    offspring.costs[replaced] = donor.costs[donated]
    offspring.totals["cost"] = offspring.costs.sum()
    return offspring


@kernel
def _label_components(parent_sector_of: Ints, donor_sector_of: Ints, labels: Ints) -> None:
    """Give the same label to sectors of the two plans that share a kerb, by union-find.

    `labels` has the parent's sectors and then the donor's. Each must start as its own index.
    """
    donor_offset = len(labels) // 2
    for kerb in range(len(parent_sector_of)):
        parent_root = _find_root(labels, parent_sector_of[kerb])
        donor_root = _find_root(labels, donor_offset + donor_sector_of[kerb])
        labels[donor_root] = parent_root
    for sector in range(len(labels)):
        labels[sector] = _find_root(labels, sector)


@inline
def _find_root(labels: Ints, sector: int) -> int:
    while labels[sector] != sector:
        labels[sector] = labels[labels[sector]]
        sector = labels[sector]
    return sector
