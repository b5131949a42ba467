from pseudofsr.cli.main import main

main()
