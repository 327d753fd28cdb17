"""Random Parser programs, and what two implementations make of them."""
