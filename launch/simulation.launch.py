"""A simulated fleet: the controller's nodes, and a node for each robot."""

from warehouse_fleet.nodes.launching import describe_fleet, number
from warehouse_fleet.site import build_site

SITE_ARGUMENTS = {
    "config": ("", "A site config. By default, 8 robots on a 15x15 floor."),
    "robots": ("", "How many robots, if not the config's number."),
    "storage": ("", "The storage policy: conventional, aisles, anarchy, adaptive or zoned."),
    "workload": ("", "fill-empty, orders, goods, errands, or none to wait for requests."),
    "items": ("", "How many shelves. By default, as many as fit."),
    "state": ("", "An SQLite file to keep the state in, or to resume from."),
}
ARGUMENTS = {**SITE_ARGUMENTS, "speed": ("1.0", "Warehouse seconds per real second.")}


def choose(values):
    site = build_site(motion="kiva", **{name: values[name] or None for name in SITE_ARGUMENTS})
    return site, {"speed": number(values, "speed"), "simulate_bases": True}


def generate_launch_description():
    return describe_fleet(ARGUMENTS, choose)
