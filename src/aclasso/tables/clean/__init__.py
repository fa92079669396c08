"""From a table of cells to variables and a response: roles, gaps, genotypes, transforms and signs of a wrong reading."""
