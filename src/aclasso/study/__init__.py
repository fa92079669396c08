"""The study behind the workflow: `config` is resolved into a `plan` of steps, which `jobs` carries out."""
