"""python -m spatialdiv"""

from spatialdiv.cli import main

main()
