"""TI's INA current sensors. `sensors.py` reads the shunt; `driver.py` makes one chip a whole front end."""
