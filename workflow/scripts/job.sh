# Start one job. Every rule calls this, and feeds it the rule's settings and paths.
# The arguments are the round of a benchmark or None, the rule, its module, its threads and its log.
round=$1 script=${0%.sh}.py
shift
if [ "$(command -v python3)${SINGULARITY_CONTAINER:-}" != "$ACLASSO_SURROUNDINGS" ]; then
    exec python3 "$script" "$@" # The rule's conda environment, container or module has brought a Python.
elif [ "$round" != None ]; then
    exec "$ACLASSO_PYTHON" "$script" "$@" # A benchmark has to see the process that does the work.
fi
exec "$ACLASSO_PYTHON" -I -S "$ACLASSO_HOME/aclasso/pipeline/execute/client.py" "$script" "$@"
