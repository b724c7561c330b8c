"""The SimPy processes, the frame loop and the network state that they act on."""
