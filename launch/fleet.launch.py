"""A real fleet: the controller's nodes, and the driver that the config names for each robot."""

from warehouse_fleet.nodes.launching import describe_fleet
from warehouse_fleet.nodes.roster import with_default_state
from warehouse_fleet.site import load_site

ARGUMENTS = {
    "config": (None, "The site config."),
    "state": ("", "The SQLite file. By default the config's own, or else NAME.db beside it."),
    "workload": ("none", "Generated work, for trials: fill-empty, orders, goods or errands."),
    "part": ("all", "What runs on this host: all, controller or robots."),
    "only": ("", "The ids of the robots to run here, with / between them. By default, all."),
}


def choose(values):
    config, state = values["config"], values["state"] or None
    site = load_site(config, motion="kiva", workload=values["workload"], state=state)
    robots = [robot for robot in values["only"].split("/") if robot]
    return with_default_state(site, config), {"part": values["part"], "robots": robots}


def generate_launch_description():
    return describe_fleet(ARGUMENTS, choose)
