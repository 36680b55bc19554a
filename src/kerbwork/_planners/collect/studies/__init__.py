"""The methods of Carvalho (2017): HC1 with its additions, and HC2, each with or without HM2."""
