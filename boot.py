# chargeend: runs at every reset, mpremote's soft resets too. It makes the outputs safe and returns.
from chargeend.board.startup import boot

boot()
