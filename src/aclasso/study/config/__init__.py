"""The config of a study: reading what a user wrote, checking it, and listing its settings and variants.

Start with `types`, which is the checked config, and `grid`, which lists its settings and variants. `resolve` makes such
a config. It reads values with `text` and `values`, and leaves each section to a file of its own: `scenarios` (with
`cases`), `methods`, `datasets`, `measures` and `displays`. Those share `sweeps`, `checks`, `limits` and `presets`.
`names` has the labels that a reader sees.
"""
