"""Rate laws, gas properties and transport in pores. Knows no mesh."""
