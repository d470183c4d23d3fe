from qnmbench.cli import main

main()
