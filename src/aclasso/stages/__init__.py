"""The stages of the methods, with one file for each rule. `results` holds what they hand on to each other."""
