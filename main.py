# chargeend: gauges the pack that config.json describes, until Ctrl-C.
from chargeend.board.startup import main

main()
