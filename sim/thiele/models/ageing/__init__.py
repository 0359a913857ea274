"""Coke and metals that deposit in a catalyst, narrow its pores, and end its life."""
