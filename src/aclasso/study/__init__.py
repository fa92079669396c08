"""The science of a simulation study, from its config to its page of results.

Read the folders in the order that the data take: `config` checks what the user wrote, `simulate` draws the data,
`scoring` judges one fit against the truth, `summarise` averages and compares the scores, and `figures` and `report`
show them. The jobs that call all this are in `aclasso.pipeline`.
"""
