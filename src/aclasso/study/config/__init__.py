"""From what a user wrote to the checked config of a study, and its grid of settings and variants."""
