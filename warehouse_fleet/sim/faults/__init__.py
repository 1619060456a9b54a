"""A seeded simulation in which processes, robots and the network fail, judged by the true floor."""
