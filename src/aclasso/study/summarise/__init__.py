"""From the scores of all replicates to means, standard errors and paired comparisons."""
