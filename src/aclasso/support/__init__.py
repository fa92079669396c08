"""Small tools that every other package may use.

The files can be read in any order, but `arrays`, `checks` and `names` are met most often. `sparse` extends the arrays.
`options` declares options, `files` writes files safely, and `source_code` and `versions` identify the code behind a
result. `memory`, `threads`, `forking`, `clock` and `progress` look after the running process.
"""
