from aclasso.cli import main

main()
