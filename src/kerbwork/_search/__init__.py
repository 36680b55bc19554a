"""What all searches share: the budget, kernels, random numbers, annealing and progress."""
