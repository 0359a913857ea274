"""Elementary mechanisms: those that ship with Thiele, and the code that loads and evaluates any."""
