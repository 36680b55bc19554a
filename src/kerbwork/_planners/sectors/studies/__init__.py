"""The methods of Capri (2005): pick centres as if loads were free, then assign by DTComb."""
