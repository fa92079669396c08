"""From a table of cells to variables and a response: roles, gaps, transforms and signs of a wrong reading."""
