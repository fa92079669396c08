"""Which columns act, on top of a dense background. Each section of docs/findings.md is one file here.

`rows` makes the rows independent, and `space` rotates the model into a basis in which the background is diagonal.
`chains` runs the compiled `sampler` until its chains agree. `sets` turns the draws into findings, `effects` gives
their sizes, and `result` holds it all. Every constant that was chosen is in `prior`.
"""
