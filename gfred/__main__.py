from gfred.cli.main import main

main()
