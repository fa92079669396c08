"""The compiled Gibbs sampler, which `findings.chains` runs.

Read `arrays` first, for what goes in and comes out, and then `gibbs`, for one sweep. A step weighs the atoms with
`choice` and the updates of `conditional`. `pairs` and `rare` are further moves, and `latent` draws the response.
"""
