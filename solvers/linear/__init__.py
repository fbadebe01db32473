"""The LPs and MILPs that several methods use: to polish, to prove and to price."""
