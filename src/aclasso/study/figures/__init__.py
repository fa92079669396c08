"""Drawing the figures of a study, from the numbers that `summarise` provides.

Start with `study_figures`, which goes through all figures and draws the paper's kind itself. `looks` and `panels` have
the style and the layout that all share. Each other file draws one kind: `main_figure`, `sweep_figures` with
`heat_maps`, `stages_figure`, `inclusion_figure` and `scaling_figure`.
"""
