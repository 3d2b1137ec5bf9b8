from tlsumo.cli.main import main

main()
