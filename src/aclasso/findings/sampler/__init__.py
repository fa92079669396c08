"""The compiled sampler: `gibbs` makes its moves with the updates of `conditional`, and `latent` draws the response."""
