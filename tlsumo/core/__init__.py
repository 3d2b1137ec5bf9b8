"""Networks, demand, signal plans and safety rules: frozen data, no I/O."""
