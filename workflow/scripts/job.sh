# Start one job. Every rule calls this, and feeds it the rule's settings and paths.
# The arguments are the rule, its module, its threads and its log.
script=${0%.sh}.py
if [ "$(command -v python3)${SINGULARITY_CONTAINER:-}" != "$ACLASSO_SURROUNDINGS" ]; then
    exec python3 "$script" "$@" # The rule's conda environment, container or module has brought a Python.
fi
case " ${ACLASSO_BENCHMARKED:-} " in
*" $1 "*) exec "$ACLASSO_PYTHON" "$script" "$@" ;; # A benchmark has to see the process that does the work.
*) exec "$ACLASSO_PYTHON" -I -S "$ACLASSO_HOME/aclasso/pipeline/execute/client.py" "$script" "$@" ;;
esac
