"""Where traffic goes: on the IGP and on LSPs, in the intact network and under each failure."""
