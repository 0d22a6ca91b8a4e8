from reasoner.interfaces.cli import main

main()
