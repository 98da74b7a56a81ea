from chargeend_tools.cli import main

main()
